package papers

var broecker2009 = Paper{
	Name: "broecker2009",
	Citation: "Bröcker, J., 2009: Reliability, sufficiency, and the decomposition of proper scores. " +
		"Quarterly Journal of the Royal Meteorological Society, 135, 1512–1519.",
	parts: []part{broecker2009Rules, broecker2009Identities, broecker2009Example},
}
