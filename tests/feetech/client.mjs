// node client.mjs PORT has feetech-servo-ts talk to the servos 1 and 2, and prints what it read.
import { openSync, writeSync } from "node:fs";
import { Readable } from "node:stream";
import { ReadStream } from "node:tty";
import { FeetechServo } from "feetech-servo-ts";

const descriptor = openSync(process.argv[2], "r+");
const port = {
  open: async () => {},
  close: async () => {},
  readable: Readable.toWeb(new ReadStream(descriptor)),
  writable: new WritableStream({ write: (bytes) => void writeSync(descriptor, bytes) }),
};
Object.defineProperty(globalThis, "navigator", { value: { serial: { requestPort: async () => port } } });

const bus = new FeetechServo({ port: { baudRate: 1000000 }, timeout: 30000 });
await bus.connect();

async function positionsNear(first, second) {
  for (;;) {
    const positions = await bus.syncReadPosition([1, 2]);
    if (Math.abs(positions.get(1) - first) < 10 && Math.abs(positions.get(2) - second) < 10) {
      return [...positions.values()];
    }
  }
}

const result = { model: (await bus.ping(1)).modelNumber, start: await bus.readPosition(2) };
result.voltage = await bus.readByte(2, 62);
await bus.enableTorque(2);
await bus.writePosition(1, 2300, 1000);
await bus.writePosition(2, 1800, 1000);
await positionsNear(2300, 1800);
await bus.syncWritePosition([{ id: 1, position: 2048 }, { id: 2, position: 2559 }]);
result.end = await positionsNear(2048, 2559);
console.log(JSON.stringify(result));
process.exit(0);
