#!/bin/bash
# Runs `lanerisk run`, `compare` or `generate` as a Slurm job array, and merges the shards:
#
#     bash slurm/array.sh SHARDS FOLDER COMMAND...
#     bash slurm/array.sh 32 dataset generate studies/a44-paper-size.ron
#
# The results go in FOLDER, and the shards and logs in FOLDER-shards. The nodes must see this
# working folder and the program: `lanerisk` on the PATH, or the one that LANERISK names.
# If a task fails, nothing is merged. Repeat the command then: `generate` resumes where it was.
#
# Add your site's account and partition to these lines, or set SBATCH_ACCOUNT and the like.
#SBATCH --job-name=lanerisk
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=4:00:00
#SBATCH --requeue
set -euo pipefail
lanerisk=${LANERISK:-lanerisk}

case ${1:-} in
--as-task)
    exec "$lanerisk" "${@:4}" --shard "$SLURM_ARRAY_TASK_ID/$2" -o "$3" \
        --threads "${SLURM_CPUS_PER_TASK:-1}"
    ;;
--as-merge)
    # Only the shards of this count, since an earlier array may have had another.
    exec "$lanerisk" merge "$3"/shard-*-of-"$2".jsonl.gz -o "$4"
    ;;
esac

if [[ $# -lt 4 || ! $1 =~ ^[1-9][0-9]*$ || ! $3 =~ ^(run|compare|generate)$ ]]; then
    echo "usage: bash $0 SHARDS FOLDER run|compare|generate FILE [FLAG...]" >&2
    exit 2
fi
if ! command -v "$lanerisk" >/dev/null; then
    echo "error: there is no program $lanerisk; install it, or set LANERISK to its path" >&2
    exit 2
fi
shards=$1 folder=${2%/}
parts=$folder-shards
mkdir -p "$parts"
logs=${parts//%/%%}

# On a federation, sbatch answers "JOB;CLUSTER".
array=$(sbatch --parsable --array="0-$((shards - 1))" --output="$logs/task-%a.log" \
    "$0" --as-task "$shards" "$parts" "${@:3}")
merge=$(sbatch --parsable --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes \
    --output="$logs/merge.log" "$0" --as-merge "$shards" "$parts" "$folder")
echo "Job ${array%%;*} does the shards, and job ${merge%%;*} merges them. Logs are in $parts."
