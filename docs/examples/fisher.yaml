description: The persistence Fisher kernel, from its plugin, beside sliced Wasserstein.
data:
  generator: {name: planted, degree: 1}
n_clusters: 2
preprocess: [scale, {name: uniform_noise, level: 1}]
diagram_filter: {name: top_k, k: 10}
kernels:
  - sliced_wasserstein
  - {name: persistence_fisher, views: H1}
trials: 4
