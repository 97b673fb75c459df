# Every target does its own set-up, in .venv. With a ROS installation sourced, its rclpy is used;
# otherwise rclpy comes as wheels.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

ifeq ($(ROS_DISTRO),)
EXTRAS := all,ros
else
EXTRAS := all
VENV_FLAGS := --system-site-packages
endif

# ROS's pytest plugins would load from a sourced installation, and they need an older pytest.
export PYTEST_DISABLE_PLUGIN_AUTOLOAD := 1

.PHONY: demo gazebo test lint bench reference install clean

demo: install
	$(BIN)/swarm-vision run demo --ros --record

gazebo: install
	$(BIN)/python -m swarm_vision.gazebo.install
	$(BIN)/swarm-vision run demo --sim classic --robots 10 --record

test: lint
	$(BIN)/python -m swarm_vision.gazebo.install
	$(BIN)/python -m pytest -p pytest_timeout -p xdist.plugin -n 2 --dist loadfile $(PYTEST_FLAGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.dev
	$(BIN)/python -m swarm_vision.gazebo.install
	$(BIN)/pip install --quiet 'ir-sim==2.12.*'
	$(BIN)/python -m benchmarks $(BENCH_FLAGS)

reference: install
	$(BIN)/python docs/make_reference.py

install: $(VENV)/.installed

$(VENV)/.installed: setup.py
	$(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	$(BIN)/pip install --editable '.[$(EXTRAS)]'
	touch $(VENV)/COLCON_IGNORE $@

$(VENV)/.dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[$(EXTRAS),dev]'
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
