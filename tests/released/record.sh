#!/usr/bin/env bash
# Records what a released binary stores and answers, for tests/end_to_end/upgrade_test.cc. Run it
# once for each release that has a new format. The data is made up.
#
#   tests/released/record.sh RELEASED_BINARY tests/released/format-N
set -euo pipefail

gingham=$(realpath "$1")
mkdir "$2"
cd "$2"
unset "${!GINGHAM_@}"

# A shop of 72 products in three aisles. Product iN is in aisle N % 3, and customer uN keeps mostly
# to aisle N % 3. There are enough visits for a run to learn its rankers.
shop() {
  python3 - "$1" <<'PYTHON'
import random, sys

rng = random.Random(1)
rows = {
    "items": ["item,title,tags,price"],
    "events": ["user,item,kind,amount,time"],
    "ratings": ["user,item,rating,time"],
}
for item in range(72):
    rows["items"].append(f"i{item},Product {item},aisle-{item % 3},{item + 0.5}")
for visit in range(700):
    user, time = rng.randrange(120), 1_700_000_000 + 3600 * visit
    for at in range(time, time + 180, 60):
        aisle = user % 3 if rng.random() < 0.9 else rng.randrange(3)
        pair = f"u{user},i{aisle + 3 * int(24 * rng.random() ** 1.5)}"
        rows["events"].append(f"{pair},view,1,{at}")
        if rng.random() < 0.25:
            rows["events"].append(f"{pair},purchase,{rng.randint(1, 3)},{at + 20}")
            stars = rng.randint(4, 5) if aisle == user % 3 else rng.randint(1, 2)
            rows["ratings"].append(f"{pair},{stars},{at + 30}")
        elif rng.random() < 0.05:
            rows["events"].append(f"{pair},remove_from_cart,1,{at + 20}")
    rows["events"].append(f"u{user},i{rng.randrange(72)},impression,1,{time}")
print("\n".join(rows[sys.argv[1]]))
PYTHON
}

# The store gets table files, two models, a deleted user, and a journal that a kill leaves unfolded.
shop ratings | "$gingham" import - --data store
shop events | "$gingham" import - --events --data store
shop items | "$gingham" import - --items --data store
"$gingham" items set i2 --title 'Crème brûlée, small' --data store
"$gingham" recompute --method spectral --data store
"$gingham" delete --user u3 --data store
"$gingham" compact --data store

log=$(mktemp)
"$gingham" serve --data store --listen 127.0.0.1:0 --recompute-every 0 --backup-dir backups 2>"$log" &
server=$!
trap 'kill -KILL "$server"; rm -f "$log" store/db/LOG* store/db/LOCK' EXIT
until GINGHAM_SERVER=$(grep -oP 'listening on \K[0-9.:]+' "$log"); do sleep 0.1; done
export GINGHAM_SERVER

"$gingham" recompute
"$gingham" clusters name items "$("$gingham" clusters items i1 --format csv | sed -n 2p | cut -d , -f 2)" 'Thé'
"$gingham" models export fitted.model
"$gingham" rate ada i1 4.5 --time 2023-12-14
"$gingham" rate ada i2 1 --time 2023-12-15
"$gingham" event ada i4 purchase --amount 2.5 --time 2023-12-16
"$gingham" items set i71 --hidden
"$gingham" delete --user u5 --item "$("$gingham" export --user u5 | sed -n 2p | cut -d , -f 2)"
"$gingham" backup

"$gingham" export --format jsonl >ratings.jsonl
"$gingham" export --events >events.csv
"$gingham" items get i{0..71} --format jsonl >records.jsonl
"$gingham" predict --pairs ratings.jsonl --format jsonl | sed -n '1~12p' >predictions.jsonl
"$gingham" clusters users --format jsonl >users.jsonl
"$gingham" clusters items --format jsonl >items.jsonl
"$gingham" clusters items --describe --format jsonl >descriptions.jsonl
"$gingham" blocks --format jsonl >blocks.jsonl
"$gingham" models list --format jsonl >models.jsonl
printf '%s\n' u{10..39} | "$gingham" recommend --users - --count 5 --format jsonl >lists.jsonl
