package papers

var broecker2009 = Paper{Name: "broecker2009"}
