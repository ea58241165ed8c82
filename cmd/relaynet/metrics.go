package main

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"relaynet"
)

// metricsServer shows a job's latest progress to Prometheus.
type metricsServer struct {
	latest atomic.Pointer[relaynet.Progress]
	server http.Server
}

func serveMetrics(ctx context.Context, address string, log *slog.Logger) (*metricsServer, error) {
	if _, _, err := net.SplitHostPort(address); err != nil {
		return nil, usageErrorf("--metrics takes HOST:PORT, such as 127.0.0.1:9464")
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--metrics: %w", err)
	}
	m := new(metricsServer)
	m.latest.Store(new(relaynet.Progress))
	registry, routes := prometheus.NewRegistry(), http.NewServeMux()
	registry.MustRegister(prometheus.CollectorFunc(m.collect))
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	m.server.Handler, m.server.ReadHeaderTimeout = routes, 10*time.Second
	go m.server.Serve(listener) //nolint:errcheck // it returns when close is called
	log.Info("serving metrics", "url", "http://"+listener.Addr().String()+"/metrics")
	return m, nil
}

func (m *metricsServer) close() { _ = m.server.Close() }

// recording returns a progress function that also calls next, if there is one.
func (m *metricsServer) recording(next func(relaynet.Progress)) func(relaynet.Progress) {
	return func(p relaynet.Progress) {
		if m.latest.Store(&p); next != nil {
			next(p)
		}
	}
}

func (m *metricsServer) collect(metrics chan<- prometheus.Metric) {
	p := m.latest.Load()
	put := func(kind prometheus.ValueType, name string, value float64, help string) {
		metrics <- prometheus.MustNewConstMetric(prometheus.NewDesc("relaynet_"+name, help, nil, nil), kind, value)
	}
	objective, gap := math.Inf(1), 1.0
	if p.Objective != nil {
		objective, gap = p.Objective.Float64(), *p.Gap
	}
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	put(gauge, "open_nodes", float64(p.OpenNodes), "Subtrees that are not closed yet, including those being searched.")
	put(gauge, "queue_length", float64(p.QueuedTasks), "Subtrees that are published and wait for a worker.")
	put(gauge, "workers", float64(p.Workers), "Threads that serve the job.")
	put(gauge, "idle_workers", float64(p.IdleWorkers), "Threads without a subtree.")
	put(gauge, "gap", gap, "(objective - bound) / objective; 1 before the first design.")
	put(gauge, "objective", objective, "Cost of the best design; +Inf before the first.")
	put(gauge, "bound", p.Bound.Float64(), "Lower bound on the optimum.")
	put(counter, "nodes_total", float64(p.Stats.Nodes), "Nodes searched over all starts.")
	put(counter, "tasks_total", float64(p.Stats.Tasks), "Tasks finished over all starts.")
	put(counter, "lp_solves_total", float64(p.Stats.LPSolves), "LPs solved over all starts.")
	put(counter, "cuts_shared_total", float64(p.Stats.CutsShared), "Cuts that have entered the job's pool.")
}
