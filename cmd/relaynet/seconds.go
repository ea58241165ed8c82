package main

import (
	"errors"
	"strconv"
	"time"
)

// seconds is a duration flag that also takes a bare number of seconds.
type seconds time.Duration

func (s *seconds) Type() string { return "DURATION" }

func (s *seconds) String() string {
	if *s == 0 {
		return "0"
	}
	return time.Duration(*s).String()
}

func (s *seconds) Set(text string) error {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	duration, err := time.ParseDuration(text)
	if err != nil || duration < 0 {
		return errors.New("give a length of time, such as 90s, 10m or 1h30m")
	}
	*s = seconds(duration)
	return nil
}
