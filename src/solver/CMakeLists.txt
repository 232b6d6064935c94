target_sources(ccg_parts PRIVATE batch.c blocks.c condition.c cooperative.c cycle.c directions.c paper.c
  paper_driver.c plan.c plan_sparse.c plan_dense.c probe.c recurrence.c refresh.c run.c small.c solve.c)
target_sources(ccg_parts PRIVATE checkpoint/checkpoint.c checkpoint/identity.c
  checkpoint/snapshot.c checkpoint/state.c)
