package archive

import "math/rand/v2"

// The record of the API leaves out internal packages, so the methods that these aliases promise are held here.
var (
	_ interface {
		Rows() int
		Cases() int
		At(row, c int) float64
		Row(i int) []float64
		Slice(i, j int) Matrix
		Window(i, j int) Matrix
		Resize(rows, cases int)
		Set(src Matrix)
	} = new(Matrix)
	_ interface {
		For(purpose string) Key
		Sub(n int) Key
		Normal(m Matrix)
		Uniform(m Matrix)
		PCG() rand.PCG
	} = *new(Key)
)
