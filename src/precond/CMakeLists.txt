target_sources(ccg_parts PRIVATE diagonal.c lowrank.c lowrank_build.c lowrank_factor.c lowrank_noise.c lowrank_product.c
  neighbours_find.c neighbours_fit.c ssor.c sweep_relay.c sweeps.c)
target_sources(ccg_parts PRIVATE callback.c)
target_sources(ccg_parts PRIVATE ichol/factor.c ichol/ichol.c ichol/ordering.c)
