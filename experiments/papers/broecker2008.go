package papers

var broecker2008 = Paper{Name: "broecker2008"}
