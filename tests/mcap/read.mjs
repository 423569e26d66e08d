// node read.mjs indexed|streamed FILE prints all that @mcap/core finds in the file, with every checksum verified.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { McapIndexedReader, McapStreamReader } from "@mcap/core";

const [how, file] = process.argv.slice(2);
const bytes = new Uint8Array(readFileSync(file));
const text = (data) => new TextDecoder("utf-8", { fatal: true }).decode(data);
const content = { messages: {}, schemas: {}, attachments: {}, metadata: {} };
const schemas = new Map();
const topics = new Map();
const decompressHandlers = { zstd: (input) => new Uint8Array(execFileSync("zstd", ["-d"], { input, maxBuffer: 1 << 26 })) };

function take(record) {
  if (record.type === "Schema" && record.encoding === "jsonschema") {
    schemas.set(record.id, JSON.parse(text(record.data)));
  } else if (record.type === "Channel" && record.messageEncoding === "json") {
    topics.set(record.id, record.topic);
    content.schemas[record.topic] = schemas.get(record.schemaId);
  } else if (record.type === "Message") {
    (content.messages[topics.get(record.channelId)] ??= []).push(JSON.parse(text(record.data)));
  } else if (record.type === "Attachment") {
    content.attachments[record.name] = text(record.data);
  } else if (record.type === "Metadata") {
    content.metadata[record.name] = Object.fromEntries(record.metadata);
  }
}

if (how === "indexed") {
  const reader = await McapIndexedReader.Initialize({
    decompressHandlers,
    readable: {
      size: async () => BigInt(bytes.length),
      read: async (offset, size) => bytes.subarray(Number(offset), Number(offset + size)),
    },
  });
  [...reader.schemasById.values(), ...reader.channelsById.values()].forEach(take);
  for (const records of [reader.readMessages({ validateCrcs: true }), reader.readAttachments(), reader.readMetadata()]) {
    for await (const record of records) take(record);
  }
  content.chunks = reader.chunkIndexes.length;
  content.counted = Number(reader.statistics.messageCount);
} else {
  const reader = new McapStreamReader({ validateCrcs: true, decompressHandlers });
  reader.append(bytes);
  for (let record; (record = reader.nextRecord()); ) take(record);
  content.isWhole = reader.done();
}
console.log(JSON.stringify(content));
