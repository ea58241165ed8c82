#!/bin/bash
# One job on Slurm, which goes on after each preemption and time limit:
#
#   sbatch configs/slurm.sh network.json [FLAGS OF THE COORDINATOR]
#
# Submit it from a directory that all nodes share. relaynet must be on the PATH.

#SBATCH --job-name=relaynet
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=4:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@60
#SBATCH --open-mode=append

set -u

# A requeued job keeps its id. The checkpoint needs a local disk with locks, so the backup carries the state on.
name=relaynet-$SLURM_JOB_ID
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
address=${RELAYNET_HOST:-$(hostname)}:$((20000 + SLURM_JOB_ID % 10000))
RELAYNET_TOKEN=t$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
export RELAYNET_TOKEN

relaynet coordinator "$@" --listen "$address" --checkpoint "$scratch/job.db" --backup "$name.backup" --out "$name.json" &
coordinator=$!
srun --kill-on-bad-exit=0 --cpus-per-task="$SLURM_CPUS_PER_TASK" \
	relaynet worker --nats "nats://$address" --threads "$SLURM_CPUS_PER_TASK" --exit-when-idle 10m &
workers=$!

stopped=
trap 'stopped=time; kill $coordinator' USR1
trap 'stopped=slurm; kill $coordinator' TERM # on a preemption, Slurm requeues the job itself
wait $coordinator
status=$?
if [[ $stopped ]]; then
	wait $coordinator # a signal ends the first wait early
	status=$?
fi
kill $workers 2>/dev/null
wait
if [[ $stopped == time ]]; then
	scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
