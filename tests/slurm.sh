#!/bin/bash
# Tests slurm/array.sh on a real Slurm of one node, which it starts on 127.0.0.1 and stops again.
#
#     apt-get install slurmctld slurmd slurm-client munge
#     bash tests/slurm.sh target/release/lanerisk      # as root
set -euo pipefail
export LANERISK
LANERISK=$(realpath "$1")
stored=$(realpath "$(dirname "$0")/stored/study-format-1")
work=$(mktemp -d)
chmod 755 "$work"
cd "$work"
daemons=()
stop() {
    [[ $? == 0 ]] || tail -n 20 ./*.log ./*-shards/*.log >&2 || true
    timeout 10 scancel --me 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
}

host=$(hostname -s)
export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4096
PartitionName=test Nodes=$host Default=YES
CONF
trap stop EXIT

# Repeats a command until it succeeds, for up to five minutes.
await() {
    local deadline=$((SECONDS + 300))
    until "$@"; do
        ((SECONDS < deadline)) || { echo "gave up waiting for: $*" >&2; exit 1; }
        sleep 0.5
    done
}
is_idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }
is_done() { local jobs; jobs=$(squeue --noheader) && [[ -z $jobs ]]; }

mkdir state spool
(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --foreground --key-file=munge.key --socket="$work/munge.socket" --pid-file="$work/munged.pid" \
    --seed-file="$work/munged.seed" >munged.log 2>&1 &
daemons+=($!)
await test -S munge.socket
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D >slurmd.log 2>&1 &
daemons+=($!)
await is_idle

"$LANERISK" init . --quiet >/dev/null
same_as_one_process() {
    bash slurm/array.sh 3 "$1 merged" "$@"
    "$LANERISK" "$@" --quiet -o "$1 whole" >/dev/null 2>&1
    await is_done
    diff -r "$1 whole" "$1 merged"
    echo "$1: the same bytes as one process"
}
same_as_one_process run scenarios/a44-offpeak.ron --replications 4 --set 'name=A name with spaces'
same_as_one_process compare scenarios/a44-peak.ron scenarios/a44-wet.ron --replications 4 --set duration=300
same_as_one_process generate "$stored/study.ron"

bash slurm/array.sh 2 failed run absent.ron
await is_done
grep -q absent.ron failed-shards/task-1.log
test ! -e failed -a ! -e failed-shards/merge.log
echo "a failed array: nothing merged, and nothing left waiting"
