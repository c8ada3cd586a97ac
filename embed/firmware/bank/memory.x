/* QEMU's MPS2 AN386 has more. The linker holds the firmware to these sizes. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 256K
  RAM : ORIGIN = 0x20000000, LENGTH = 32K
}
