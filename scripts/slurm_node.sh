#!/usr/bin/env bash
# slurm_node.sh start|stop FOLDER: a one-node Slurm on loopback, with all its state in FOLDER.
# Needs root, and Debian's slurm-wlm and munge. Put FOLDER/bin first on the PATH to use it.
set -euo pipefail
action=${1:?start or stop} folder=$(realpath "${2:?a folder}")
export SLURM_CONF=$folder/slurm.conf PATH=$PATH:/usr/sbin

start() {
  for program in munged slurmctld slurmd; do
    command -v $program >/dev/null || { echo "$program is missing: apt-get install slurm-wlm munge" >&2; exit 1; }
  done
  mkdir -p "$folder"/{state,spool,bin}
  # Snakemake's plugin drops SLURM_CONF inside a job, and a client without it would ask DNS for a controller.
  for client in sacct sacctmgr sbatch scancel scontrol sinfo squeue srun; do
    printf '#!/usr/bin/env bash\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v $client)" >"$folder/bin/$client"
    chmod +x "$folder/bin/$client"
  done
  chmod 755 "$folder"
  (umask 077 && head -c 128 /dev/urandom >"$folder/munge.key")
  local host port
  host=$(hostname -s) port=${SLURM_TEST_PORT:-16817}
  cat >"$SLURM_CONF" <<EOF
ClusterName=ubce
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MinJobAge=3600
ReturnToService=2
NodeName=$host NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
EOF
  munged --force --key-file="$folder/munge.key" --socket="$folder/munge.socket" --pid-file="$folder/munged.pid" \
    --log-file="$folder/munged.log" --seed-file="$folder/munged.seed"
  slurmctld
  slurmd
  for _ in $(seq 30); do
    [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ] && return
    sleep 1
  done
  echo "Slurm did not come up. The ends of its logs:" >&2
  tail -n 5 "$folder"/slurm*.log >&2
  exit 1
}

stop() {
  [ -f "$folder/slurmctld.pid" ] && timeout 10 scancel --partition=main || true
  for daemon in slurmd slurmctld munged; do
    [ -f "$folder/$daemon.pid" ] || continue
    pid=$(cat "$folder/$daemon.pid")
    kill "$pid" 2>/dev/null || continue
    timeout 10 tail --pid="$pid" -f /dev/null || kill -KILL "$pid"
  done
}

case $action in
  start | stop) "$action" ;;
  *) echo "usage: $0 start|stop FOLDER" >&2; exit 2 ;;
esac
