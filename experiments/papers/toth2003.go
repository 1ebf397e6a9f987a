package papers

var toth2003 = Paper{Name: "toth2003"}
