# `make demo`, `make quick` and `make test` do all their own set-up, in .venv.
PYTHON ?= python3
BIN := .venv/bin
MOVING := pdrp_planner/scenario/example/moving.yaml
# A sourced ROS is used as it is: the wheels would shadow it.
EXTRAS := console
ifndef ROS_DISTRO
EXTRAS := console,ros
endif
# A file's tests stay on one worker, which makes its fixtures once. Files are handed out in test/conftest.py's order.
# BLAS threads would spin in every process, on the cores that other tests need.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --dist loadfile --no-loadscope-reorder --timeout 600
# The tests start hundreds of Pythons, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo console quick test warm-up lint setup clean

demo: setup
	@if $(BIN)/python -c 'import rclpy' 2>/dev/null; then \
		$(BIN)/pdrp sim $(MOVING) -o out/demo; \
	else \
		$(BIN)/pdrp plan $(MOVING) -o out/demo && \
		echo "Left out: the simulated flights. They need ROS 2, whose wheels exist only for Linux on x86_64."; \
	fi

console: setup
	$(BIN)/pdrp sim --console --go-ahead -o out/console

quick: warm-up
	$(PYTEST) -m quick -n logical --maxprocesses 4 $(PYTEST_FLAGS)

# Four workers even on two cores, since the tests with ROS or a browser wait for much of their time.
test: warm-up
	$(PYTEST) -n 4 $(PYTEST_FLAGS)

# A small plan of each kind, so that the test processes do not each compile the planner.
warm-up: .venv/test.stamp
	$(BIN)/pdrp plan $(MOVING) --iterations 100 -o .venv/warm-up-moving >/dev/null & \
		$(BIN)/pdrp plan --iterations 100 -o .venv/warm-up >/dev/null; wait

lint: .venv/test.stamp
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

setup: .venv/setup.stamp

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/setup.stamp: pyproject.toml setup.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$(EXTRAS)]'
	touch $@

.venv/test.stamp: .venv/setup.stamp
	$(BIN)/python -m pip install --quiet --editable '.[studies,test,lint]'
	touch $@

clean:
	rm -rf .venv build dist install log out *.egg-info
