package parse

import (
	"slices"

	"relaynet/internal/format/sheet"
)

// gnpyService is a request for a path between two transceivers.
type gnpyService struct {
	line                                     int
	source, destination, bothWays, bandwidth string
}

func (r *gnpy) service() (err error) {
	var s gnpyService
	s.line, err = r.fields("", map[string]*string{
		"source": &s.source, "destination": &s.destination, "bidirectional": &s.bothWays,
		"path-constraints.te-bandwidth.path_bandwidth": &s.bandwidth,
	})
	r.services = append(r.services, s)
	return err
}

// listServices makes a demand of each direction. A request needs its path whatever its bandwidth, so that is
// a volume only if all have one.
func (r *gnpy) listServices() error {
	if len(r.services) == 0 {
		return nil
	}
	roles := []sheet.Role{sheet.Source, sheet.Target, sheet.Volume}
	if slices.ContainsFunc(r.services, func(s gnpyService) bool {
		bandwidth, _, err := sheet.Round(s.bandwidth)
		return err != nil || bandwidth.Float64() == 0
	}) {
		roles = roles[:2]
	}
	r.network.Demands = sheet.New(r.File.Name, sheet.Demands, roles...)
	for _, s := range r.services {
		rows := [][]string{{s.source, s.destination, s.bandwidth}}
		if s.bothWays == "true" {
			rows = append(rows, []string{s.destination, s.source, s.bandwidth})
		}
		for _, row := range rows {
			if err := r.network.Demands.Add(s.line, row[:len(roles)]); err != nil {
				return err
			}
		}
	}
	return nil
}
