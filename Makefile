PYTHON ?= python3
BIN := .venv/bin
# uv does not read pip's settings, so those that say where packages are get passed on.
INSTALL = $(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt \
	$(addprefix --default-index ,$(PIP_INDEX_URL)) $(addprefix --find-links ,$(PIP_FIND_LINKS)) \
	$(BYTECODE)
# The tests import a small part of what is installed, and compile that part as they go.
BYTECODE := --compile-bytecode
test: BYTECODE :=
unexport PYTHONDONTWRITEBYTECODE
PYTEST := $(BIN)/pytest --numprocesses 2 --dist worksteal
C_FILES := $(shell find firmware/lib firmware/src tests/firmware -name '*.[ch]')
# One thread a process: the work is split by process, and seeded results depend on the count.
export OMP_NUM_THREADS := 1

.PHONY: demo test test-long lint format setup dev shipped crt-int8 accuracy hardness alignment board speed clean

demo: setup
	$(BIN)/pviring demo --out build/demo.html

test: lint
	$(PYTEST) -m 'not long'

test-long: dev
	$(PYTEST) -m long

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	$(BIN)/pviring generate --out build/generated
	cppcheck --quiet --error-exitcode=1 --enable=warning,style,performance,portability \
		--std=c11 -D__ARM_FEATURE_DSP -D__BYTE_ORDER__=1 -D__ORDER_LITTLE_ENDIAN__=1 \
		$(addprefix -I,build/generated firmware/src firmware/src/boards $(wildcard firmware/lib/*)) \
		firmware/lib firmware/src

format: dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	@$(BIN)/clang-format -i $(C_FILES)

setup: .venv/.run
	@PYTHON=$(PYTHON) sh .ci/install-tools arm-none-eabi-gcc qemu-system-arm

dev: setup .venv/.dev
	@PYTHON=$(PYTHON) sh .ci/install-tools gcc cppcheck

.venv/.run: pyproject.toml constraints.txt
	@PYTHON=$(PYTHON) sh .ci/install-tools venv
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt uv
	$(INSTALL) --editable .
	@touch $@

.venv/.dev: .venv/.run
	$(INSTALL) --editable '.[train,onnx,tflite,dev]'
	@touch $@

shipped: dev
	$(BIN)/python -m pviring_quant.recipe build/shipped

crt-int8: shipped

accuracy: dev
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/accuracy.py build

hardness: dev
	$(BIN)/python tests/benchmarks/hardness.py build/hardness

alignment: dev
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/alignment.py

board: dev
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/board.py

speed: dev
	$(INSTALL) sciopy
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/reading.py 1 10

clean:
	rm -rf build .venv
