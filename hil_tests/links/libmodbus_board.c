/* A relay board made of libmodbus: 32 coils, as many registers, and 8 inputs, of which the odd ones
 * are on.
 *
 *     libmodbus_board tcp PORT | rtu DEVICE
 *
 * It prints "ready PORT", then "COIL STATE" at each change. Register N is
 * printed as coil 100 + N. Its unit is 1. */
#define _GNU_SOURCE
#include <modbus/modbus.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#define COILS 32
#define INPUTS 8

int main(int count, char **arguments)
{
    if (count != 3)
        return 2;
    const int tcp = strcmp(arguments[1], "tcp") == 0;
    modbus_t *link = tcp ? modbus_new_tcp("127.0.0.1", atoi(arguments[2]))
                         : modbus_new_rtu(arguments[2], 115200, 'N', 8, 1);
    modbus_mapping_t *map = modbus_mapping_new(COILS, INPUTS, COILS, 0);
    for (int k = 1; k < INPUTS; k += 2)
        map->tab_input_bits[k] = 1;
    modbus_set_slave(link, 1);
    int listener = tcp ? modbus_tcp_listen(link, 1) : modbus_connect(link);
    if (listener < 0)
        return 1;
    struct sockaddr_in address = {0};
    socklen_t size = sizeof address;
    if (tcp)
        getsockname(listener, (struct sockaddr *)&address, &size);
    setvbuf(stdout, NULL, _IOLBF, 0);
    printf("ready %d\n", ntohs(address.sin_port));

    while (!tcp || modbus_tcp_accept(link, &listener) >= 0) {
        uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH], before[COILS];
        uint16_t held[COILS];
        int length;
        while ((length = modbus_receive(link, request)) >= 0) {
            memcpy(before, map->tab_bits, COILS);
            memcpy(held, map->tab_registers, sizeof held);
            if (length > 0)
                modbus_reply(link, request, length, map);
            for (int k = 0; k < COILS; k++)
                if (before[k] != map->tab_bits[k])
                    printf("%d %d\n", k, map->tab_bits[k]);
            for (int k = 0; k < COILS; k++)
                if (held[k] != map->tab_registers[k])
                    printf("%d %d\n", 100 + k, map->tab_registers[k]);
        }
        if (tcp)
            modbus_close(link);
        else
            modbus_flush(link);
    }
    return 1;
}
