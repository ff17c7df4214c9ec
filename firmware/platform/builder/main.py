"""SCons script: builds with the compilers on PATH, so that nothing is downloaded."""

from SCons.Script import Default, DefaultEnvironment

env = DefaultEnvironment()
env.Replace(PROGNAME="firmware", PROGSUFFIX=".elf")

if env.get("BOARD"):
    board = env.BoardConfig()
    # The firmware has no floating point, so the FPU stays off and interrupts save less state.
    machine = ["-mthumb", f"-mcpu={board.get('build.cpu')}", "-mfloat-abi=soft"]
    env.Replace(
        AR="arm-none-eabi-ar",
        CC="arm-none-eabi-gcc",
        CXX="arm-none-eabi-g++",
        RANLIB="arm-none-eabi-ranlib",
        LDSCRIPT_PATH=board.get("build.ldscript"),
    )
    env.Append(
        CCFLAGS=[*machine, "-ffunction-sections", "-fdata-sections"],
        LINKFLAGS=[*machine, "-nostartfiles", "-Wl,--gc-sections,--print-memory-usage"],
    )
else:
    sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    env.Replace(CC="gcc", CXX="g++")
    env.Append(CCFLAGS=sanitizers, LINKFLAGS=sanitizers)

Default(env.BuildProgram())
