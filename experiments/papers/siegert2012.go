package papers

var siegert2012 = Paper{Name: "siegert2012"}
