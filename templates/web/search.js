
// Finds things by name, however it is typed: «ТК5» finds ТК-5, «Нагорная 5» finds «ул. Нагорная, 5», and two ends a section.

const LOOK_ALIKES = Object.fromEntries([..."abcehkmoptxyё"].map((letter, at) => [letter, "авсенкмортхуе"[at]]));

// A name's words and numbers, each between spaces.
function folded(name) {
  const words = name.toLowerCase().replace(/[abcehkmoptxyё]/g, (letter) => LOOK_ALIKES[letter]).match(/\p{L}+|\d+/gu);
  return words ? ` ${words.join(" ")} ` : name;
}

// Every thing of a network with the names that it answers to.
function namesIn(net) {
  const entry = (kind, row, ...names) => ({ thing: { kind, net, row }, names: names.map(folded) });
  return (net.index ??= [
    ...net.consumers.title.map((title, row) => entry("consumers", row, title, net.consumers.name[row])),
    ...net.nodes.name.map((name, row) => entry("nodes", row, name)),
    ...net.sections.name.map((name, row) => entry("sections", row, name, endsOf(net, row).join(" "), endsOf(net, row).reverse().join(" "))),
  ]);
}

// The closest first: the very name, then its whole words in order, then their beginnings, and then in any order.
function search(text, systems) {
  const query = folded(text.trim());
  const words = query.trim().split(" ");
  const tests = [
    (name) => name === query,
    (name) => name.includes(query),
    (name) => name.includes(query.trim()),
    (name) => words.every((word) => name.includes(` ${word}`)),
  ];
  const entries = [
    ...networksOf(systems).flatMap(namesIn),
    ...systems.map((card) => ({ thing: { kind: "systems", card }, names: [folded(DATA.systems[card.system].name)] })),
  ];
  const found = tests.map(() => []);
  for (const { thing, names } of entries) found[tests.findIndex((test) => names.some(test))]?.push(thing);
  return found.flat();
}
