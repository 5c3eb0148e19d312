# Every target sets up .venv as needed. None needs ROS to be installed or sourced.
PYTHON ?= python3
WALKS ?=
BIN := .venv/bin
READY := .venv/.ready

# A sourced ROS, or another environment's ROS wheels, must not leak into this one.
unexport PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH ROS_DISTRO RMW_IMPLEMENTATION _ROS_WHEELS_BOOTSTRAP_COMPLETE
ifneq ($(AMENT_PREFIX_PATH)$(_ROS_WHEELS_BOOTSTRAP_COMPLETE),)
unexport LD_LIBRARY_PATH
endif
# The tests start hundreds of processes, each of which would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help install demo test lint bench soak accuracy parameters
.NOTPARALLEL:

help:  ## List the targets.
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' Makefile | expand -t 12

install: $(READY)  ## Create .venv, with the commands and nodes in .venv/bin. Compile the engine if it has changed.
	-@$(BIN)/python compile_engine.py

demo: $(READY)  ## Walk a simulated person through the real nodes; leaves a bag and a report in out/.
	@exec $(BIN)/gait_sensors demo

test: $(READY)  ## Run the tests. PYTEST_ARGS="-k replay" chooses some.
	OMP_NUM_THREADS=1 $(BIN)/pytest -q $(PYTEST_ARGS)

lint: $(READY)  ## Check style and types.
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: install  ## Measure speed and memory against their targets. Use an idle machine.
	@missed=0; for script in $(BENCHMARKS); do echo "== $$script"; $(BIN)/python $$script || missed=1; done; exit $$missed

soak: $(READY)  ## A simulated day of faults, then five minutes through real nodes. Takes about 15 minutes.
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/soak.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/soak.py --nodes --minutes 5 --setup three

accuracy: $(READY)  ## Score every method on real walks: make accuracy WALKS=folder.
	@test -d "$(WALKS)" || { echo "Name a folder of walks: make accuracy WALKS=folder" >&2; exit 2; }
	$(BIN)/python benchmarks/accuracy.py "$(WALKS)"

parameters: $(READY)  ## Write docs/parameters.md from the parameters' declarations.
	$(BIN)/python docs/make_parameters.py

# Every script in benchmarks/ but the soak and the one that needs walks.
BENCHMARKS = $(filter-out benchmarks/accuracy.py benchmarks/soak.py,$(shell grep -l '^if __name__ == "__main__"' benchmarks/*.py))

$(READY): pyproject.toml setup.py CMakeLists.txt message_generators.txt package.xml $(wildcard msg/*.msg)
	@command -v $(PYTHON) >/dev/null || { echo "$(PYTHON) was not found; install Python 3.10 to 3.13." >&2; exit 1; }
	@$(PYTHON) -B build_obstacle.py
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing into .venv, building the messages and compiling the engine. This takes a few minutes, once."
	@$(BIN)/pip install -v -e ".[ros,dev]" >.venv/install.log 2>&1 && test -f gait_sensors/msg/__init__.py || \
		{ tail -n 25 .venv/install.log; echo "The install failed; see .venv/install.log." >&2; exit 1; }
	@touch $@
