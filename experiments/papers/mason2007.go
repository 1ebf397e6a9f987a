package papers

var mason2007 = Paper{Name: "mason2007"}
