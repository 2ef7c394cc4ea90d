#!/bin/bash
# Estimates ln Z on several nodes, and queues itself again until it has finished. Submit it with
#
#     sbatch slurm.sh model.uai --error 0.001
#
# Options before the script's name replace those below, such as --gpus-per-task=0 without GPUs.
#SBATCH --nodes=4 --ntasks-per-node=4 --cpus-per-task=8 --gpus-per-task=1 --time=04:00:00
#SBATCH --signal=USR1@120 --requeue --open-mode=append

# Some releases of srun do not inherit the job's --cpus-per-task.
srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  orbitmc logz "$@" --checkpoint run.ck --out logz.json
status=$?
# This status means that the signal came, and that the checkpoint is saved.
if [ $status = 130 ]; then scontrol requeue "$SLURM_JOB_ID"; fi
exit $status
