package search

// hire gives the bounder the worker's spare threads, unless it has them. They are best given back before anything
// else is done, and soon enough for another task not to wait.
func (s *searcher) hire() {
	useful := s.bounder.UsefulThreads()
	if s.endLoan != nil || useful == 1 {
		return
	}
	if helpers, giveBack := s.link.Borrow(useful - 1); helpers > 0 {
		dismiss := s.bounder.Hire(1 + helpers)
		s.endLoan = func() {
			dismiss()
			giveBack()
		}
	}
}

func (s *searcher) dismiss() {
	if s.endLoan != nil {
		s.endLoan()
		s.endLoan = nil
	}
}
