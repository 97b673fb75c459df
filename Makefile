# Every target does its own set-up, in .venv. With a ROS installation sourced, its rclpy is used;
# otherwise rclpy comes as wheels. ROS's packages were built against NumPy 1.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

ifeq ($(ROS_DISTRO),)
EXTRAS := all,ros
else
EXTRAS := all
VENV_FLAGS := --system-site-packages
PINS := --constraint config/numpy1.txt
endif

# ROS's pytest plugins would load from a sourced installation, and they need an older pytest.
export PYTEST_DISABLE_PLUGIN_AUTOLOAD := 1

.PHONY: demo gazebo gazebo-11 compiled test lint bench reference install clean

demo: install
	$(BIN)/swarm-vision run demo --ros --record

gazebo: gazebo-11
	$(BIN)/swarm-vision run demo --sim classic --robots 10 --record

gazebo-11: install
	$(BIN)/python -m swarm_vision.gazebo.install

# Fills Numba's cache once, or each test worker and each process that it starts would do so.
compiled: install
	$(BIN)/python test/fixtures/compile_loops.py

test: $(VENV)/.dev
	$(MAKE) --no-print-directory --jobs 3 lint gazebo-11 compiled
	$(BIN)/python -m pytest -p pytest_timeout -p xdist.plugin -n 2 --dist loadfile $(PYTEST_FLAGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.dev gazebo-11
	$(BIN)/pip install --quiet 'ir-sim==2.12.*'
	$(BIN)/python -m benchmarks $(BENCH_FLAGS)

reference: install
	$(BIN)/python docs/make_reference.py

install: $(VENV)/.installed

$(VENV)/.installed: setup.py config/numpy1.txt
	$(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	$(BIN)/pip install --editable '.[$(EXTRAS)]' $(PINS)
	touch $(VENV)/COLCON_IGNORE $@

$(VENV)/.dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[$(EXTRAS),dev]' $(PINS)
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
