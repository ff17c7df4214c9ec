/* The three RAMs add up to the ring's 384 KB, though the chip has more of each but the DTCM. */
MEMORY
{
    FLASH (rx)   : ORIGIN = 0x08000000, LENGTH = 768K
    STORAGE (r)  : ORIGIN = 0x080C0000, LENGTH = 256K
    ITCM (rx)    : ORIGIN = 0x00000000, LENGTH = 16K
    DTCM (rw)    : ORIGIN = 0x20000000, LENGTH = 128K
    RAM (rw)     : ORIGIN = 0x24000000, LENGTH = 240K
}

ENTRY(reset_handler)

storage_start = ORIGIN(STORAGE);

/* What runs while the flash is busy may not refer to anything in it. */
NOCROSSREFS_TO(.text .itcm)
NOCROSSREFS_TO(.rodata .itcm)

SECTIONS
{
    .vectors : { KEEP(*(.vectors)) } > FLASH

    /* The interrupts, the flash driver, and all that they call or read; then the hottest loops. */
    .itcm : ALIGN(8) {
        KEEP(*(.ram_vectors))
        *libafe.a:(.text* .rodata*)
        */nucleo_h723zg/scanner.o(.text* .rodata*)
        */nucleo_h723zg/spi.o(.text* .rodata*)
        */nucleo_h723zg/uart.o(.text* .rodata*)
        */nucleo_h723zg/flash.o(.text* .rodata*)
        *(.text.*usart?_handler .text.core_wake .text.watchdog_feed)
        *(.text.fault_handler .text.record_and_restart)
        *(.text.core_*_interrupt .text.clock_enable .text.barrier)
        *libgcc.a:(.text*)
        *libc.a:*memcpy*(.text*)
        *libc.a:*memset*(.text*)
        *libnn.a:dense_simd.o(.text* .rodata*)
        . = ALIGN(8);
    } > ITCM AT > FLASH

    .text : { *(.text .text.*) } > FLASH

    .rodata : {
        *(.rodata .rodata.*)
        /* For memory_init: where, from where, and how much. */
        . = ALIGN(4);
        ranges_start = .;
        LONG(ADDR(.itcm)) LONG(LOADADDR(.itcm)) LONG(SIZEOF(.itcm))
        LONG(ADDR(.data)) LONG(LOADADDR(.data)) LONG(SIZEOF(.data))
        LONG(ADDR(.bss)) LONG(0) LONG(SIZEOF(.bss))
        LONG(ADDR(.large)) LONG(0) LONG(SIZEOF(.large))
        ranges_end = .;
    } > FLASH

    /DISCARD/ : { *(.ARM.exidx*) }

    /* First in RAM, so that an overflow faults instead of overwriting data. */
    .stack (NOLOAD) : {
        stack_bottom = .;
        . += 8K;
        stack_top = .;
    } > DTCM

    .noinit (NOLOAD) : { *(.noinit) } > DTCM

    .data : ALIGN(4) {
        *(.data .data.*)
        . = ALIGN(4);
    } > DTCM AT > FLASH

    /* What does not fit the DTCM; see main.c. */
    .large (NOLOAD) : ALIGN(4) {
        *(.bss.far_*)
        . = ALIGN(4);
    } > RAM

    .bss (NOLOAD) : ALIGN(4) {
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
    } > DTCM
}
