"""pymodbus as a server of the units 1 and 2, where register n of unit u starts as 1000 u + n and odd bits are set.

usage: modbus_server.py tcp|udp PORT [FRAMING], or modbus_server.py serial DEVICE [FRAMING]
It prints "ready". Then each line "UNIT FUNCTION ADDRESS COUNT" prints those values of that function's table.
"""
import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer, ModbusUdpServer
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer, ModbusSocketFramer

SIZE = 5000
FRAMERS = {"mbap": ModbusSocketFramer, "rtu": ModbusRtuFramer, "ascii": ModbusAsciiFramer}


def tables(unit):
    def block(value):
        return ModbusSequentialDataBlock(0, [value(n) for n in range(SIZE)])
    return ModbusSlaveContext(co=block(lambda n: n % 2), di=block(lambda n: n % 2), zero_mode=True,
                              hr=block(lambda n: 1000 * unit + n), ir=block(lambda n: 1000 * unit + n))


async def main(transport, place, framing=None):
    context = ModbusServerContext({unit: tables(unit) for unit in (1, 2)}, single=False)
    if transport == "serial":
        server = ModbusSerialServer(context, FRAMERS[framing or "rtu"], port=place, ignore_missing_slaves=True)
        await server.start()
    else:
        kind = ModbusTcpServer if transport == "tcp" else ModbusUdpServer
        server = kind(context, FRAMERS[framing or "mbap"], address=("0.0.0.0", int(place)), allow_reuse_address=True,
                      ignore_missing_slaves=True)
        server.task = asyncio.create_task(server.serve_forever())
        await server.serving
    print("ready", flush=True)
    while line := await asyncio.to_thread(sys.stdin.readline):
        unit, function, address, count = map(int, line.split())
        print(*map(int, context[unit].getValues(function, address, count)), flush=True)


asyncio.run(main(*sys.argv[1:]))
