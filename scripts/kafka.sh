#!/usr/bin/env bash
# Runs a single-node Kafka broker on loopback, in the foreground, for trying replicas out.
#
#   scripts/kafka.sh DIR [PORT [CONTROLLER_PORT]]     start it, with its data in DIR
#   scripts/kafka.sh --tool CLASS [ARGUMENTS...]      run one of Kafka's own tools
#
# It needs Java 17 and Maven, which fetches the jars into build/kafka.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
jars=$root/build/kafka
if [[ ! -e $jars/complete ]]; then
  mvn --quiet --batch-mode --file "$root/scripts/kafka.pom.xml" \
    dependency:copy-dependencies -DoutputDirectory="$jars" >&2
  touch "$jars/complete"
fi
java=(java -Xmx512m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -cp "$jars/*")

if [[ ${1:-} == --tool ]]; then
  exec "${java[@]}" "${@:2}"
fi

data=${1:?usage: $0 DIR [PORT [CONTROLLER_PORT]]}
port=${2:-9092}
controller=${3:-$((port + 1))}
mkdir -p "$data"
cat >"$data/server.properties" <<END
process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:$controller
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://127.0.0.1:$port,CONTROLLER://127.0.0.1:$controller
advertised.listeners=PLAINTEXT://127.0.0.1:$port
log.dirs=$data/logs
log.retention.ms=-1
log.cleaner.dedupe.buffer.size=2097152
broker.session.timeout.ms=4000
broker.heartbeat.interval.ms=500
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
auto.create.topics.enable=false
END
if [[ ! -e $data/logs/meta.properties ]]; then
  "${java[@]}" kafka.tools.StorageTool format --config "$data/server.properties" \
    --cluster-id "$(openssl rand -hex 10)AA"
fi
exec "${java[@]}" kafka.Kafka "$data/server.properties"
