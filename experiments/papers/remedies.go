package papers

var remedies = Paper{Name: "remedies"}
