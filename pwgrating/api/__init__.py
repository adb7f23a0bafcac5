"""The public studies: each joins a study to its workers, its journal and its result file."""
