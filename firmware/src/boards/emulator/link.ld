/* QEMU's MPS2 AN500 has megabytes of memory. These lengths hold the firmware to the ring's. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 1024K
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 384K
}

ENTRY(reset_handler)

SECTIONS
{
    .text : {
        KEEP(*(.vectors))
        *(.text .text.*)
    } > FLASH


    .rodata : {
        *(.rodata .rodata.*)
        /* For memory_init: where, from where, and how much. */
        . = ALIGN(4);
        ranges_start = .;
        LONG(ADDR(.data)) LONG(LOADADDR(.data)) LONG(SIZEOF(.data))
        LONG(ADDR(.bss)) LONG(0) LONG(SIZEOF(.bss))
        ranges_end = .;
    } > FLASH

    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* First in RAM, so that an overflow faults instead of overwriting data. */
    .stack (NOLOAD) : {
        stack_bottom = .;
        . += 8K;
        stack_top = .;
    } > RAM

    .data : ALIGN(4) {
        *(.data .data.*)
        . = ALIGN(4);
    } > RAM AT > FLASH

    .bss (NOLOAD) : ALIGN(4) {
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
    } > RAM
}
