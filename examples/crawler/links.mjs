// Finds the links in ordinary HTML. For pages from the open web, use a real parser, such as parse5.
const NOT_MARKUP = /<!--.*?(?:-->|$)|<(script|style)\b.*?(?:<\/\1|$)/gis;
const TAG = /<(a|area|base)\s((?:[^<>"']|"[^"]*"|'[^']*')*)>/gi;
const ATTRIBUTE = /([^\s=]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S*)))?/g;
const NAMED = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&apos;': "'" };

/** The addresses that a page links to. A link that cannot be decoded is left out, and named in `problem`. */
export function findLinks(html, url) {
  const tags = [...html.replace(NOT_MARKUP, '').matchAll(TAG)]
    .map(([, name, attributes]) => ({ isBase: name.toLowerCase() === 'base', href: hrefIn(attributes) }))
    .filter(({ href }) => href !== undefined);
  const base = toAddress(decode(tags.find(({ isBase }) => isBase)?.href ?? ''), url) ?? url;
  const hrefs = tags.filter(({ isBase }) => !isBase).map(({ href }) => href);
  const unknown = hrefs.filter((href) => href.match(/&[a-z]\w*;/gi)?.some((reference) => !NAMED[reference]));
  return {
    links: hrefs.filter((href) => !unknown.includes(href)).flatMap((href) => toAddress(decode(href), base) ?? []),
    problem: unknown.length > 0 ? `cannot decode the link ${unknown[0]}` : undefined,
  };
}

/** The absolute address without its fragment, or nothing if it is not one of HTTP. */
export function toAddress(target, base) {
  if (!URL.canParse(target, base)) return undefined;
  const { protocol, href } = new URL(target, base);
  return /^https?:$/.test(protocol) ? href.split('#')[0] : undefined;
}

function hrefIn(attributes) {
  const href = [...attributes.matchAll(ATTRIBUTE)].find(([, name]) => name.toLowerCase() === 'href');
  return href?.slice(2).join('');
}

function decode(text) {
  return text.replace(/&[a-z]+;|&#(\d+|x[\da-f]+);/gi, (reference, number) => {
    // With a zero in front, Number reads both 38 and x26.
    const codePoint = Number(`0${number}`);
    return codePoint <= 0x10ffff ? String.fromCodePoint(codePoint) : (NAMED[reference] ?? reference);
  });
}
