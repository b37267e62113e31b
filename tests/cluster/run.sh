#!/usr/bin/env bash
# Runs `ray up`, `ray submit` and `ray rsync-down` with the shipped cluster.yaml against two SSH hosts,
# kills one midway, and compares the rows with a local job's. Each host is an sshd with its own network,
# mounts, processes, home and /tmp, on a bridge in an outer namespace that has no way out.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
bin=${BIN:-$root/.venv/bin}

if [ $# = 0 ]; then
    work=$(mktemp -d /var/tmp/farm-cluster.XXXXXX)
    trap 'rm -rf "$work"' EXIT
    # The hosts cannot reach a package index, so they install from these files.
    "$bin/pip" download --quiet --dest "$work/wheels" "$root[cluster]" hatchling
    unshare --net --pid --mount --fork --kill-child --mount-proc "$0" "$work"
    exit
fi

work=$1
python_dir=$("$bin/python" -c 'import sys; print(sys.base_prefix + "/bin")')
mount -t tmpfs none /run
mkdir /run/sshd "$work/tmp" "$work/home" "$work/checkout"
export PYTHONPATH=$work/checkout HOME=$work/home TMPDIR=$work/tmp RAY_TMPDIR=$work/tmp RAY_USAGE_STATS_ENABLED=0 PATH=$bin:$PATH
ssh-keygen -q -N '' -t ed25519 -f "$work/key"
ip link set lo up
ip link add lan type bridge
ip address add 10.77.0.1/24 dev lan
ip link set lan up

declare -A pids
start_host() {
    local name=$1 address=$2 dir=$work/$1
    mkdir -p "$dir/home/.config/pip" "$dir/tmp"
    printf '[global]\nno-index = true\nfind-links = %s\n[install]\ncompile = no\n' "$work/wheels" >"$dir/home/.config/pip/pip.conf"
    echo "export PATH=$python_dir:\$PATH" >"$dir/home/.profile"
    touch "$dir/home/.bashrc"
    sed "s|^root:.*|root:x:0:0::$dir/home:/bin/bash|" /etc/passwd >"$dir/passwd"
    printf '127.0.0.1 localhost\n%s %s\n' "$address" "$name" >"$dir/hosts"
    ip netns add "$name"
    ip link add "$name" type veth peer name eth0 netns "$name"
    ip link set "$name" master lan up
    ip -n "$name" address add "$address/24" dev eth0
    ip -n "$name" link set eth0 up
    ip -n "$name" link set lo up
    ip -n "$name" route add default via 10.77.0.1
    # The checkout is hidden first, since it may lie in /tmp.
    ip netns exec "$name" unshare --pid --mount --uts --fork --kill-child --mount-proc sh -ec "
        hostname $name
        mount -t tmpfs none '$root'
        mount --bind $dir/tmp /tmp; mount --bind $dir/passwd /etc/passwd; mount --bind $dir/hosts /etc/hosts
        test -d '$python_dir' || { echo 'FAILED: the hosts need a Python outside the checkout and /tmp.'; exit 1; }
        /usr/sbin/sshd -D -f /dev/null -h $work/key -o AuthorizedKeysFile=$work/key.pub -o StrictModes=no" &
    pids[$name]=$!
}
start_host head 10.77.0.2
start_host second 10.77.0.3

on() { ssh -q -o ConnectTimeout=10 -i "$work/key" -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null "root@$1" "$2"; }
await() {
    local deadline=$((SECONDS + 900))
    while ((SECONDS < deadline)); do
        "$@" && return
        for name in "${!pids[@]}"; do
            kill -0 "${pids[$name]}" 2>/dev/null || { echo "FAILED: $name has ended, while waiting for: $*"; exit 1; }
        done
        sleep 1
    done
    echo "FAILED: gave up waiting for: $*"
    exit 1
}
# A worker with five seconds of CPU time behind it is past its imports, and at work.
at_work() { on "$1" "ps -ww -eo cputimes,args | awk '/farm[.]engine[.]worker_process/ && \$1 >= 5 { found = 1 } END { exit !found }'"; }
joined() { on 10.77.0.3 'pgrep -x raylet' >/dev/null; }

(cd "$root" && git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents -t "$work/checkout")
cd "$work/checkout"
sed -i "s/192.0.2.1/10.77.0.2/; s/192.0.2.2/10.77.0.3/; s/ssh_user: ubuntu/ssh_user: root/; s|~/.ssh/id_ed25519|$work/key|" cluster.yaml
await on 10.77.0.2 true
ray up --yes cluster.yaml
await joined

study=(replicate --runs 60)
ray submit cluster.yaml submit.py -- "${study[@]}" --out results &
pids[job]=$!
await at_work 10.77.0.2
await at_work 10.77.0.3
await on 10.77.0.2 'farm-env/bin/farm status results | grep -Eq "^([2-9][0-9]{2}|1,[0-9]{3}) of"'
on 10.77.0.2 'farm-env/bin/farm status results' | sed -n 1,3p | tee "$work/status"
# More runs are going than one host has CPUs for.
[ "$(sed -n 's/.* done, \([0-9]*\) running.*/\1/p' "$work/status")" -gt "$(env -u OMP_NUM_THREADS nproc)" ]
echo "Both hosts are at work. Killing the second."
kill -9 "${pids[second]}"
wait "${pids[job]}"
unset "pids[second]" "pids[job]"
ray rsync-down cluster.yaml results/ results/

python -m farm "${study[@]}" --out "$work/local" >/dev/null
PYTHONPATH=$PYTHONPATH:tests python -c "import driving; driving.assert_same_store('results', '$work/local')"
echo "PASSED: the cluster's rows and traces equal the local job's."

ray submit --tmux cluster.yaml submit.py -- replicate --runs 2 --out night
await on 10.77.0.2 'test -f night/report.html'
echo "PASSED: ray submit --tmux."
on 10.77.0.2 '. ./.profile; ray job submit --address http://127.0.0.1:8265 -- farm replicate --runs 2 --out ~/job' | tail -n 5
on 10.77.0.2 'test -f job/report.html'
echo "PASSED: ray job submit."
