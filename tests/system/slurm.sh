# Starts a Slurm of one node with eight processors, on loopback and with its own key, until the
# script that reads this file ends. It needs root, and check.sh.
#
# shellcheck shell=bash disable=SC2154 # check.sh sets $scratch.

slurm=$scratch/slurm
daemons=()
export SLURM_CONF=$slurm/slurm.conf

stop_slurm() {
    timeout 10 scancel --partition=tests
    kill "${daemons[@]}"
    wait "${daemons[@]}"
    rm -rf "$scratch"
} 2>/dev/null

# Tries a command until it succeeds, for up to two minutes.
eventually() {
    local deadline=$((SECONDS + 120))
    until "$@"; do
        ((SECONDS < deadline)) || return
        sleep 0.2
    done
}

free_port() { python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'; }
node_is_idle() { [[ $(sinfo --noheader --format=%t) == idle ]]; }

start_slurm() {
    mkdir "$slurm" "$slurm"/{state,spool}
    cat >"$SLURM_CONF" <<CONF
ClusterName=tests
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$slurm/munge.socket
SlurmUser=root
StateSaveLocation=$slurm/state
SlurmdSpoolDir=$slurm/spool
SlurmctldPidFile=$slurm/slurmctld.pid
SlurmdPidFile=$slurm/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=8
PartitionName=tests Nodes=node Default=YES State=UP
CONF
    trap stop_slurm EXIT
    (umask 077 && head -c 128 /dev/urandom >"$slurm/munge.key")
    # --force, as the folder is closed to other users.
    munged --foreground --force --key-file="$slurm/munge.key" --socket="$slurm/munge.socket" \
        --pid-file="$slurm/munge.pid" --seed-file="$slurm/munge.seed" &
    daemons+=($!)
    eventually test -S "$slurm/munge.socket"
    slurmctld -D &
    daemons+=($!)
    slurmd -D -N node &
    daemons+=($!)
    eventually node_is_idle
}
