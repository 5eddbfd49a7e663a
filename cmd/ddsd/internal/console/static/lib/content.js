// Decodes a document's content for reading, as the node does for its own use.

// More would stall the page, and a small gzip can hold any amount.
export const mostShown = 1 << 20;

/** Returns {text, cut}. `text` is null if the content is not text. */
export async function decode({ value = '', contentType = '', contentTransferEncoding = '' }) {
  const bytes = unwrap(value, contentTransferEncoding.trim().toLowerCase());
  let stream = new Blob([bytes]).stream();
  if (/gzip/i.test(contentType) || (bytes[0] === 0x1f && bytes[1] === 0x8b)) stream = stream.pipeThrough(new DecompressionStream('gzip'));
  const start = await readStart(stream);
  const text = new TextDecoder(encodingOf(start)).decode(start.subarray(0, mostShown));
  return { text: text.includes('\0') ? null : indent(text), cut: start.length > mostShown };
}

function unwrap(value, encoding) {
  const bytesOf = (binary) => Uint8Array.from(binary, (c) => c.charCodeAt(0));
  if (encoding === 'base64') return bytesOf(atob(value.replace(/[\s=]/g, '').replaceAll('-', '+').replaceAll('_', '/')));
  if (encoding !== 'quoted-printable') return new TextEncoder().encode(value);
  return bytesOf(value.replace(/=\r?\n/g, '').replace(/=([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16))));
}

async function readStart(stream) {
  const reader = stream.getReader();
  const chunks = [];
  for (let size = 0; size <= mostShown; ) {
    const { value, done } = await reader.read();
    if (done) break;
    chunks.push(value);
    size += value.length;
  }
  await reader.cancel();
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

function encodingOf(bytes) {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const declared = /^<\?xml[^>]*encoding=["'](iso-8859-1|windows-1252)["']/i.exec(String.fromCharCode(...bytes.subarray(0, 100)));
  return declared?.[1] ?? 'utf-8';
}

// indent breaks up JSON or XML that came with few line breaks. It adds white space and changes nothing else.
function indent(text) {
  const lines = text.trim().split('\n').length;
  if (lines > 2 && text.length / lines < 200) return text;
  let depth = 0;
  const line = (step) => `\n${'  '.repeat(Math.min(Math.max((depth += step), 0), 20))}`;
  if (/^\s*[[{]/.test(text)) {
    const spaced = { '{': () => `{${line(1)}`, '[': () => `[${line(1)}`, '}': () => `${line(-1)}}`, ']': () => `${line(-1)}]`, ',': () => `,${line(0)}`, ':': () => ': ' };
    return text.replace(/"(?:[^"\\]|\\.)*"?|\{\}|\[\]|[{}[\],:]/g, (piece) => spaced[piece]?.() ?? piece);
  }
  if (!/^\s*</.test(text)) return text;
  return text.replace(/<[^<>]*>/g, (tag, at) => {
    const closes = tag[1] === '/';
    if (closes) depth--;
    const before = text[at - 1] === '>' ? line(0) : '';
    if (!closes && !/^<[?!]|\/>$/.test(tag)) depth++;
    return before + tag;
  });
}
