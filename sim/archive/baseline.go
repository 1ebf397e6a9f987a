package archive

// Second returns a block with the same verifications, whose members are those of the baseline.
// The layout must have BaselineMembers.
func (b *Block) Second() *Block {
	if b.second == nil {
		b.second = new(Block)
	}
	if !b.has.second {
		b.has.second = true
		b.second.takeBaseline(b)
	}
	return b.second
}

func (b *Block) takeBaseline(parent *Block) {
	b.derive(parent, parent.Layout.BaselineMembers, parent.Key.For("second"))
	b.Layout.BaselineMembers, b.Baseline = 0, nil
	for d, values := range b.Values {
		copy(values.Row(0), parent.Values[d].Row(0))
		for m := range b.Layout.Members {
			copy(values.Row(m+1), parent.Baseline[d].Row(m))
		}
	}
}

// SecondOf returns the archive in which a source's baseline is the system. The layout must have BaselineMembers.
func SecondOf(s Source) Source { return secondSystem{s} }

type secondSystem struct{ both Source }

func (s secondSystem) Layout() Layout {
	l := s.both.Layout()
	l.Members, l.BaselineMembers, l.PIT = l.BaselineMembers, 0, nil
	return l
}

// Fields offers [FieldsOf] the baseline's fields, if the source pools any.
func (s secondSystem) Fields() Source {
	if fields := FieldsOf(s.both); fields != nil {
		return SecondOf(fields)
	}
	return nil
}

func (s secondSystem) Fill(b *Block, index int) {
	both := Carried[Block](b)
	s.both.Fill(both, index)
	b.takeBaseline(both)
}
