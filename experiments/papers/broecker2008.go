package papers

var broecker2008 = Paper{
	Name:     "broecker2008",
	Citation: "Bröcker, J., 2008: On reliability analysis of multi-categorical forecasts. Nonlinear Processes in Geophysics, 15, 661–673.",
	parts: []part{
		broecker2008OneMember, broecker2008Appendix, broecker2008Ignorance, broecker2008Law,
		broecker2008Diagrams, broecker2008Leads, broecker2008Artefact, broecker2008Trees, broecker2008Maximum,
	},
}

// The design of the paper's section 3: five years of days, in five strata of a year each.
const (
	broecker2008Members = 50
	broecker2008Bins    = 17
	broecker2008Strata  = 5
	broecker2008Year    = 365
	broecker2008Cases   = broecker2008Strata * broecker2008Year
)
