# A cluster on one machine: run "make build", then "goreman start". Ctrl-C stops the workers.
# INSTANCE=network.json goreman start solves another file.
coordinator: bin/relaynet coordinator "${INSTANCE:-examples/konak2-160.json}" --listen 127.0.0.1:4222 --config configs/laptop.toml
worker1: bin/relaynet worker --config configs/laptop.toml
worker2: bin/relaynet worker --config configs/laptop.toml
