/** The records of a store's grants, in every stage, oldest first and then by id. */
async function storedGrants({ grants }, filter = {}) {
  const all = [];
  for (;;) {
    const page = await grants.page(filter, { after: all.at(-1)?.id ?? '', limit: 1000 });
    if (page.length === 0) return all.sort((a, b) => a.createdAt - b.createdAt);
    all.push(...page);
  }
}

module.exports = { storedGrants };
