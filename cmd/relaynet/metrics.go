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
	"relaynet/internal/cluster/protocol"
	"relaynet/shared"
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
	registry.MustRegister(m)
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

// Describe says nothing, since the metrics and their labels vary with the job.
func (*metricsServer) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (m *metricsServer) Collect(metrics chan<- prometheus.Metric) {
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
	put(gauge, "gap", gap, "The distance between objective and bound, as a part of the larger; 1 before the first design.")
	put(gauge, "objective", objective, "Cost of the best design, or under a budget the volume that it serves; +Inf before the first.")
	put(gauge, "bound", p.Bound.Float64(), "Lower bound on the optimum, or under a budget an upper one.")
	put(gauge, "maximizing", map[shared.Sense]float64{shared.SenseMax: 1}[p.Sense], "1 under a budget, and otherwise 0.")
	put(counter, "nodes_total", float64(p.Stats.Nodes), "Nodes searched over all starts.")
	put(counter, "tasks_total", float64(p.Stats.Tasks), "Tasks finished over all starts.")
	put(counter, "lp_solves_total", float64(p.Stats.LPSolves), "LPs solved over all starts.")
	put(counter, "cuts_shared_total", float64(p.Stats.CutsShared), "Cuts that have entered the job's pool.")
	h := p.Health
	put(counter, "lost_leases_total", float64(h.LostLeases), "Leases that ran out in this start.")
	put(counter, "failed_tasks_total", float64(h.FailedTasks), "Attempts at a task that ended in an error in this start.")
	put(counter, "commits_total", float64(h.Commits), "Transactions written to the checkpoint in this start.")
	put(counter, "commit_seconds_total", h.CommitSeconds, "The time that those have taken.")
	put(gauge, "checkpoint_bytes", float64(h.CheckpointBytes), "The size of the checkpoint's file.")
	if h.BackupAge != nil {
		put(gauge, "backup_age_seconds", *h.BackupAge, "Time since the last backup that worked, or before that since the start.")
	}
	versions := prometheus.Labels{"coordinator_protocol": fmt.Sprint(protocol.Version), "worker_protocol": ""}
	if h.MismatchedWorkers > 0 {
		versions["worker_protocol"] = fmt.Sprint(h.MismatchedProtocol)
	}
	metrics <- prometheus.MustNewConstMetric(prometheus.NewDesc("relaynet_mismatched_workers",
		"Worker processes that speak another protocol version, and so do nothing.", nil, versions), gauge, float64(h.MismatchedWorkers))
}
