export interface Block {
  address: number;
  size: number;
}

/** The free parts of a range of addresses. The lowest that fits is taken, so used memory is used again first. */
export class FreeList {
  /** In order of address, and never adjacent. */
  readonly #blocks: Block[];

  constructor(address: number, size: number) {
    this.#blocks = [{ address, size }];
  }

  take(size: number): number | undefined {
    const position = this.#blocks.findIndex((block) => block.size >= size);
    if (position < 0) return undefined;
    const block = this.#blocks[position];
    if (block.size === size) this.#blocks.splice(position, 1);
    block.address += size;
    block.size -= size;
    return block.address - size;
  }

  give(address: number, size: number): void {
    if (size === 0) return;
    const blocks = this.#blocks;
    let position = blocks.findLastIndex((block) => block.address < address);
    const before = blocks[position];
    if (before && before.address + before.size === address) before.size += size;
    else blocks.splice(++position, 0, { address, size });
    const block = blocks[position];
    if (blocks[position + 1]?.address === block.address + block.size)
      block.size += blocks.splice(position + 1, 1)[0].size;
  }
}
