#!/usr/bin/env bash
# one_node_slurm.sh FOLDER COMMAND...: run a command beside a private SLURM, whose files go in FOLDER.
# Start it as root inside `unshare -n -m`, so that nothing listens beyond a private loopback.
set -euo pipefail
folder=$1
shift
host=$(hostname -s)

ip link set lo up
ip address add 127.0.0.2/8 dev lo # with only one address, name lookup fails and slurmd dies
mkdir -p "$folder"/{etc,state,spool}
mkdir -m 700 "$folder/key"
mkdir -m 755 "$folder/socket"
cat > "$folder/etc/slurm.conf" <<CONFIG
ClusterName=lamprey
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$folder/socket/munge
SlurmUser=root
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=$host Default=YES State=UP
CONFIG
mount --bind "$folder/etc" /etc/slurm # the job-step plugin drops SLURM_CONF

stop() {
  scancel --user root 2>/dev/null || true
  # A slurmd that has lost its controller ignores SIGTERM.
  for pid in $(cat "$folder"/*.pid 2>/dev/null); do kill -KILL "$pid" 2>/dev/null || true; done
}
trap stop EXIT
mungekey --create --keyfile "$folder/key/key"
munged --force --key-file "$folder/key/key" --socket "$folder/socket/munge" \
  --pid-file "$folder/munged.pid" --log-file "$folder/munged.log" --seed-file "$folder/key/seed"
slurmctld
slurmd
for _ in $(seq 60); do # both exit with 0 even when they are broken
  [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ] && break
  sleep 1
done
[ "$(sinfo --noheader --format %t)" = idle ] || { cat "$folder"/*.log >&2; exit 1; }
"$@"
