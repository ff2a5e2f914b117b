// Writes 1,000 wins of one ad in each format through a schema registry. Every tenth is a test, and
// every seventh is sent twice. The last line of its output is the micros that must count.
const { Kafka, logLevel } = require('kafkajs');
const { SchemaRegistry, SchemaType } = require('@kafkajs/confluent-schema-registry');

const [broker, host, topic, ad] = process.argv.slice(2);

const SCHEMAS = {
  [SchemaType.AVRO]: JSON.stringify({
    type: 'record',
    name: 'Win',
    namespace: 'exchange',
    fields: [
      { name: 'event_id', type: 'string' },
      { name: 'line', type: { type: 'record', name: 'Line', fields: [{ name: 'id', type: 'long' }] } },
      { name: 'price', type: ['null', 'double'] },
      { name: 'test', type: 'boolean' },
    ],
  }),
  [SchemaType.JSON]: JSON.stringify({
    type: 'object',
    properties: { event_id: { type: 'string' }, price: { type: 'number' } },
  }),
  [SchemaType.PROTOBUF]: `
    syntax = "proto3";
    package exchange;
    message Win {
      message Line { int64 id = 1; }
      string event_id = 1;
      Line line = 2;
      double price = 3;
      bool test = 4;
    }`,
};

async function produce() {
  const registry = new SchemaRegistry({ host });
  const producer = new Kafka({ brokers: [broker], logLevel: logLevel.NOTHING }).producer();
  await producer.connect();
  let micros = 0;
  for (const [type, schema] of Object.entries(SCHEMAS)) {
    const subject = `${topic}-${type}`;
    const { id } = await registry.register({ type, schema }, { subject, updateCompatibility: false });
    const messages = [];
    for (let number = 1; number <= 1000; number++) {
      const test = number % 10 === 0;
      const eventId = `${type}-${number}`;
      // The library's protobuf encoder wants a field's name in camel case.
      const win = type === SchemaType.PROTOBUF ? { eventId } : { event_id: eventId };
      Object.assign(win, { line: { id: Number(ad) }, price: number / 100, test });
      const value = await registry.encode(id, win);
      messages.push({ value, partition: 0 });
      if (number % 7 === 0) messages.push({ value, partition: 1 });
      micros += test ? 0 : number * 10;
    }
    await producer.send({ topic, messages });
  }
  await producer.disconnect();
  console.log(micros);
}

produce().catch((failure) => {
  console.error(failure);
  process.exit(1);
});
