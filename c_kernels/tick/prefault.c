#define _GNU_SOURCE
#include "tick/prefault.h"

#include <link.h>
#include <stdint.h>
#include <string.h>

#define SMALLEST_PAGE_BYTES 4096
/* Several times what a tick uses, and half of musl's default stack. */
#define STACK_BYTES 65536

void rr_prefault(void *memory, size_t bytes)
{
    volatile unsigned char *byte = memory;
    for (size_t at = 0; at < bytes; at += SMALLEST_PAGE_BYTES)
        byte[at] = byte[at];
    if (bytes)
        byte[bytes - 1] = byte[bytes - 1];
}

/* It reads between the variables too. */
__attribute__((no_sanitize("address"))) static int read_in(struct dl_phdr_info *library,
                                                           size_t size, void *unused)
{
    (void)size, (void)unused;
    const char *name = library->dlpi_name;
    if (!strstr(name, "/_kernels.") && !strstr(name, "/libm.so") && !strstr(name, "/libc.so"))
        return 0;
    for (size_t k = 0; k < library->dlpi_phnum; k++) {
        const ElfW(Phdr) *segment = &library->dlpi_phdr[k];
        if (segment->p_type != PT_LOAD || (segment->p_flags & (PF_R | PF_W)) != PF_R)
            continue;
        const uintptr_t start = library->dlpi_addr + segment->p_vaddr;
        for (uintptr_t at = start - start % SMALLEST_PAGE_BYTES; at < start + segment->p_memsz;
             at += SMALLEST_PAGE_BYTES)
            (void)*(const volatile unsigned char *)at;
    }
    return 0;
}

void rr_prefault_thread(void)
{
    unsigned char stack[STACK_BYTES] = {0};
    rr_prefault(stack, sizeof stack);
    dl_iterate_phdr(read_in, NULL);
}
