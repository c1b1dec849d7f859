#!/bin/bash
# Solve one problem across two network namespaces joined by a veth pair, on MPI and on Dask, and
# compare with a serial run. Needs root, iproute2, and ddla's environment on the PATH.
# The problem is in 3D, and its central front is divided between the two sides.
#
# The far side gets a host name of its own and an empty folder in place of the problem's, so
# that nothing can pass through shared memory or shared files.
set -euo pipefail

near=ddla-near-$$ far=ddla-far-$$
near_ip=10.77.0.1 far_ip=10.77.0.2
scratch=$(mktemp -d)
files=$scratch/files
mkdir "$files"

clean_up() {
    for side in "$near" "$far"; do
        ip netns pids "$side" | xargs -r kill -KILL || true
        ip netns delete "$side" || true
    done
    rm -rf "$scratch"
}
trap clean_up EXIT

ip netns add "$near"
ip netns add "$far"
ip link add wire netns "$near" type veth peer name wire netns "$far"
ip -n "$near" address add $near_ip/24 dev wire
ip -n "$far" address add $far_ip/24 dev wire
for side in "$near" "$far"; do
    ip -n "$side" link set lo up
    ip -n "$side" link set wire up
done

# It stands in for ssh: on-far [OPTION]... HOST COMMAND...
cat > "$scratch/on-far" << END
#!/bin/bash
while [[ \$1 == -* ]]; do shift; done
shift
cd /
exec ip netns exec $far unshare --uts --ipc --mount bash -c \\
    "hostname far && mount -t tmpfs none $files && mount -t tmpfs none /dev/shm && exec \$*"
END
chmod +x "$scratch/on-far"

cp "$(dirname "$0")/../../configs/short-cut.toml" "$files"
cd "$files"
solve=(solve short-cut.toml --set 'mesh.cells=[4,4,3]' --json)
counted() { ip netns exec "$near" cat "/sys/class/net/wire/statistics/$1_bytes"; }
carried() { echo $(( $(counted rx) + $(counted tx) )); }

compare() {
    python - "$1" $(( $(carried) - $2 )) << 'END'
import json, sys

backend, carried = sys.argv[1], int(sys.argv[2])
serial, found = (json.load(open(f"{name}.json")) for name in ("serial", backend))
error = max(abs(found[bound] / serial[bound] - 1) for bound in ("lower", "upper"))
print(
    f"{backend}: {found['lower']:.6f} to {found['upper']:.6f} on {len(found['workers'])} workers, "
    f"{error:.0e} from the serial run; {carried / 1e6:.1f} MB crossed the wire"
)
sys.exit(error > 1e-6 or len(found["workers"]) != 2 or carried < 1e6)
END
}

ddla "${solve[@]}" --out serial > serial.json 2> serial.log

before=$(carried)
ip netns exec "$near" env UCX_TLS=tcp,self UCX_NET_DEVICES=wire FI_PROVIDER=tcp FI_TCP_IFACE=wire \
    timeout 600 mpiexec -launcher ssh -launcher-exec "$scratch/on-far" -iface wire \
    -hosts $near_ip,$far_ip -n 2 "$(command -v ddla)" "${solve[@]}" --out mpi > mpi.json
compare mpi "$before"

before=$(carried)
scheduler=tcp://$near_ip:8786
quiet=(--no-dashboard --dashboard-address 127.0.0.1:0)
worker=(dask worker "$scheduler" --nthreads 1 --no-nanny "${quiet[@]}")
ip netns exec "$near" dask scheduler --host $near_ip "${quiet[@]}" 2> scheduler.log &
ip netns exec "$near" "${worker[@]}" --host $near_ip 2> near.log &
"$scratch/on-far" $far_ip "${worker[@]}" --host $far_ip 2> far.log &
disown -a
ip netns exec "$near" timeout 600 \
    ddla "${solve[@]}" --out dask --scheduler "$scheduler" --workers 2 > dask.json
compare dask "$before"
