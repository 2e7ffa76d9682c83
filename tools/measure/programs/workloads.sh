# shellcheck shell=bash
# shellcheck disable=SC2154 # The caller sets $root, $scratch, $mounted and $scale.
# The programs of tools/measure/bench-programs. Each has up to three functions:
#
#   make_PROGRAM        puts its data under $mounted
#   run_PROGRAM SEED    is timed
#   check_PROGRAM       is not, and reads only what the run has left in memory
#
# What the last two print must be the same on every drive.

# shellcheck disable=SC2034 # For the caller.
declare -A seeds=([new]=20011 [warm]=70001)

programs_of() {
  if [[ $1 == together ]]; then echo grep sqlite postgres; else echo "$1"; fi
}

# scaled NUMBER
scaled() {
  echo $((($1 * scale + 99) / 100))
}

# awk_with_dice SEED [AWK OPTION]...
awk_with_dice() {
  awk -v seed="$1" -f "$root/tools/measure/programs/dice.awk" "${@:2}"
}

make_grep() (
  mkdir "$mounted/tree"
  cd "$mounted/tree" || exit
  awk_with_dice 1234567 -v files="$(scaled 8000)" -f "$root/tools/measure/programs/aged-tree.awk"
)

run_grep() {
  env -C "$mounted" grep -r NEEDLE tree
}

# Most of the bytes that grep reads are in no line that it prints.
check_grep() {
  run_tar
}

make_tar() {
  make_grep
}

run_tar() {
  tar -C "$mounted" -cf - tree | cksum
}

sqlite() {
  sqlite3 -init /dev/null -batch -bail "$@" "$mounted/items.db"
}

# The factor is a prime, so each number below that of the rows is the code of one.
make_sqlite() {
  local rows
  rows=$(scaled 1000000)
  sqlite >/dev/null <<SQL
PRAGMA journal_mode = OFF;
CREATE TABLE items (id INTEGER PRIMARY KEY, code INTEGER, body TEXT);
INSERT INTO items
  SELECT value, value * 2654435761 % $rows, replace('.....', '.', hex(sha3(value)))
  FROM generate_series(1, $rows);
CREATE INDEX by_code ON items (code);
SQL
}

# write_lookups SEED
write_lookups() {
  awk_with_dice "$1" -v count="$(scaled 4000)" -v rows="$(scaled 1000000)" \
    -f /dev/stdin >"$scratch/lookups.sql" <<'AWK'
BEGIN { while (count-- > 0) printf "SELECT * FROM items WHERE code = %d;\n", below(rows) }
AWK
}

run_sqlite() {
  sqlite -readonly <"$scratch/lookups.sql"
}

# No setting of the caller's may lead a client to another server.
unset "${!PG@}"
export PGUSER=postgres PGDATABASE=postgres
postgres_bin=$(printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort --version-sort | tail -n 1)
postgres_bin=${postgres_bin%/*}
as_postgres=(setpriv --reuid=postgres --regid=postgres --clear-groups env --default-signal)
postgres_pid=''

# postgres_client PROGRAM [OPTION]...
postgres_client() {
  "$postgres_bin/$1" --host="$scratch/socket" "${@:2}"
}

# pgbench_quietly [OPTION]...
pgbench_quietly() {
  postgres_client pgbench "$@" &>"$scratch/pgbench.log" || die "$(<"$scratch/pgbench.log")"
}

# start_postgres [OPTION]...
start_postgres() {
  install -d -o postgres -m 700 "$scratch/socket"
  "${as_postgres[@]}" "$postgres_bin/postgres" -D "$mounted/cluster" -k "$scratch/socket" \
    -c listen_addresses= "$@" 2>"$scratch/postgres.log" &
  postgres_pid=$!
  until postgres_client pg_isready --quiet; do
    kill -0 "$postgres_pid" 2>/dev/null || die "PostgreSQL did not start: $(<"$scratch/postgres.log")"
    sleep 0.1
  done
}

stop_postgres() {
  [[ -n $postgres_pid ]] || return 0
  kill -INT "$postgres_pid"
  wait "$postgres_pid" || die "PostgreSQL failed: $(<"$scratch/postgres.log")"
  postgres_pid=''
}

# Without the checkpoint, which takes long on a slow drive.
abort_postgres() {
  [[ -n $postgres_pid ]] || return 0
  while kill -QUIT "$postgres_pid" 2>/dev/null; do sleep 0.1; done
}

# With checksums, so that PostgreSQL notices a wrong byte in any page that it reads.
make_postgres() {
  install -d -o postgres -m 700 "$mounted/cluster"
  "${as_postgres[@]}" "$postgres_bin/initdb" --no-sync --data-checksums --auth=trust \
    --locale=C "$mounted/cluster" >/dev/null
  start_postgres -c fsync=off -c wal_level=minimal -c max_wal_senders=0
  interruptibly pgbench_quietly --initialize --scale="$(scaled 20)"
  stop_postgres
}

run_postgres() {
  pgbench_quietly --no-vacuum --client=4 --transactions="$(scaled 500)" --random-seed="$1"
}

# The clients only add, so the balances do not depend on their order. A scan of
# all the accounts would warm the cache.
check_postgres() {
  postgres_client psql --no-psqlrc --no-align --tuples-only --set=ON_ERROR_STOP=1 <<'SQL'
SET enable_seqscan = off;
SET jit = off;
SELECT aid, delta, (SELECT abalance FROM pgbench_accounts WHERE aid = history.aid)
  FROM pgbench_history AS history ORDER BY aid, delta;
SELECT tid, tbalance FROM pgbench_tellers ORDER BY tid;
SELECT bid, bbalance FROM pgbench_branches ORDER BY bid;
SQL
}
