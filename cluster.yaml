# A Ray cluster on machines that you reach by SSH. Fill in the four lines marked EDIT, and then,
# from this folder:
#
#   ray up cluster.yaml
#   ray submit cluster.yaml submit.py -- replicate --out results
#   ray rsync-down cluster.yaml results/ results/
#
# Each machine needs Python 3.11 or later (the same version on all) with venv, and rsync.
cluster_name: solver-farm

provider:
  type: local
  head_ip: 192.0.2.1  # EDIT
  worker_ips: [192.0.2.2]  # EDIT

auth:
  ssh_user: ubuntu  # EDIT
  ssh_private_key: ~/.ssh/id_ed25519  # EDIT. Ray copies it to the head, which sets the workers up.

file_mounts:
  ~/solver-farm: .
rsync_exclude: [.git, .venv, .venv-oldest, results, __pycache__, .mypy_cache, .hypothesis]

setup_commands:
  - test -x ~/farm-env/bin/pip || python3 -m venv ~/farm-env
  - ~/farm-env/bin/pip install --quiet ~/'solver-farm[cluster]'
  # `ray submit` runs `python` in an interactive shell.
  - grep -qs farm-env ~/.bashrc || echo 'export PATH="$HOME/farm-env/bin:$PATH"' >> ~/.bashrc
  - grep -qs farm-env ~/.profile || echo 'export PATH="$HOME/farm-env/bin:$PATH"' >> ~/.profile

# With this provider, workers do not join under Ray's default autoscaler, so the earlier one is chosen.
# Without ~/ray_bootstrap_config.yaml, which `ray up` writes, a head asks cloud metadata addresses where it is.
head_start_ray_commands:
  - ~/farm-env/bin/ray stop
  - >-
    RAY_enable_autoscaler_v2=0 ~/farm-env/bin/ray start --head --port=6379 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ~/farm-env/bin/ray stop
  - ~/farm-env/bin/ray start --address=$RAY_HEAD_IP:6379
