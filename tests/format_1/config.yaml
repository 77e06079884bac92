format: 1
studies: [everything]
sample_scale: 2
chunk_size: 100
