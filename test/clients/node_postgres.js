// Runs every statement of setup.sql on every case with node-postgres, and prints how many calls
// of the extension's functions it made with a geometry, and how many with a geography. With --named
// it uses named prepared statements.
'use strict';

const assert = require('node:assert/strict');
const { Client } = require('pg');

const named = process.argv.includes('--named');

// The ways to send a post. The driver names no types, and sends a Buffer in binary.
function* bindings({ sql, kind }, post) {
  const words = kind === 'fast_match_text' ? post.document : post.words;
  const typed = (type) => sql.replace('$1', `$1::${type}`)
    .replace('$2', kind === 'fast_match_text' ? '$2::tsvector' : '$2::text[]')
    .replace('$3', '$3::regclass');
  yield [sql, post.ewkt, words];
  yield [sql, post.ewkb.toString('hex'), words];
  for (const type of ['geometry', 'geography']) {
    yield [typed(type), post.ewkt, words];
    yield [typed(type), post.ewkb, kind === 'fast_match_text' ? post.binary_document : words];
  }
}

async function main() {
  const clients = [new Client(), new Client()];
  await Promise.all(clients.map((client) => client.connect()));
  const statements = (await clients[0].query('TABLE statements')).rows;
  const cases = (await clients[0].query('TABLE cases')).rows;
  const names = new Map();
  const calls = [0, 0];
  for (const statement of statements) {
    for (const [index, post] of cases.entries()) {
      for (const [text, ...values] of bindings(statement, post)) {
        if (statement.binds_table) values.push('subscriptions');
        if (named && !names.has(text)) names.set(text, `statement${names.size}`);
        const client = clients[index % clients.length];
        const { rows } = await client.query({ name: names.get(text), text, values });
        const geography = statement.kind !== 'plain' && text.includes('::geography');
        const expected = geography ? post.expected_of_geography : post.expected;
        assert.deepEqual(rows.map((row) => row.id), expected, text);
        if (statement.kind !== 'plain') calls[Number(geography)] += 1;
      }
    }
  }
  await Promise.all(clients.map((client) => client.end()));
  console.log(calls.join(' '));
}

main();
