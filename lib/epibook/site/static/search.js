// Reorders Sphinx's results, each [page, title, anchor, description, score, file].
// DATA, from scripts.py, has [term, page, anchor] for each term of the glossary.
const NO_WORDS = /<span class="section-number">.*?<\/span>|<.*?>|&#?\w+;|['’]s\b/g;
const SUBSCRIPT = /_\{?(?=\d|t\b)|\((?=t\))/g; // R_0 is R₀, and R(t) is Rt
const tokens = (text) => words(text.replace(NO_WORDS, " ").replace(SUBSCRIPT, ""));
const exact = (text) => tokens(text).join(" ");
const stems = (text) => tokens(text).filter((word) => !stopwords.includes(word)).map((word) => new Stemmer().stemWord(word));

function ranked(query, found) {
  const { docnames, titles, filenames, alltitles, objects, objnames } = Search._index;
  const wanted = stems(query), name = query.trim().replace(/\(\)$/, "");
  const same = (text) => exact(text) === exact(query);
  const alike = (text) => wanted.length > 0 && stems(text).join() === wanted.join();
  const holds = (text) => wanted.length > 0 && wanted.every((word) => stems(text).includes(word));

  const pages = docnames.map((page, k) => [page, titles[k], "", null, 0, filenames[k]]);
  const titled = (test) => pages.filter(([, title]) => test(title));
  function passage(page, anchor) {
    const k = docnames.indexOf(page);
    const heading = Object.keys(alltitles).find((text) => alltitles[text].some(([j, id]) => j === k && `#${id}` === anchor));
    return pages[k].with(1, heading ? `${titles[k]} > ${heading}` : titles[k]).with(2, anchor);
  }
  const teaching = (test) => DATA.filter(([term]) => test(term)).map(([, page, anchor]) => passage(page, anchor));

  const entries = Object.entries(objects).flatMap(([prefix, members]) =>
    members.map(([k, type, , , last]) => ({ page: docnames[k], path: `${prefix}.${last}`, kind: objnames[type][1] })));
  const reference = new Set(entries.map((entry) => entry.page));
  const code = /[._(]\D/.test(query); // as particle_filter is, and R_0 is not
  const named = entries
    .filter(({ path, kind }) => `.${path}`.endsWith(`.${name}`) && (code || /function|class|method/.test(kind)))
    .sort((a, b) => (a.kind === "method") - (b.kind === "method") || a.path.length - b.path.length)
    .flatMap(({ path }) => found.filter(([, title]) => title === path));

  const ownTitle = titled(same), ownTerm = teaching((term) => same(term) || same(`${term}s`));
  const results = [
    ...(code ? named : []),
    ...ownTerm.filter(([page]) => ownTitle.some(([other]) => other === page)), ...ownTitle, ...ownTerm, ...named,
    ...teaching(alike), ...titled(alike), ...titled(holds), ...teaching(holds),
    ...found.filter(([page]) => !reference.has(page)), ...found,
  ];
  return results.filter((a, k) => results.findIndex((b) => a[0] === b[0] && a[2] === b[2]) === k);
}

document.addEventListener("DOMContentLoaded", () => {
  const search = Search._performSearch; // its best result comes last
  Search._performSearch = (query, ...rest) => ranked(query, search(query, ...rest).reverse()).reverse();
});
