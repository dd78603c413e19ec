import fc from 'fast-check';

// SHARDFRAME_SEED and SHARDFRAME_EFFORT give a different or a longer run of the property tests.
fc.configureGlobal({ seed: Number(process.env.SHARDFRAME_SEED ?? 20261220) });
