target_sources(ccg_parts PRIVATE binary_array.c byte_source.c cells.c checkpoint_file.c csr_build.c decimal.c
  delimited_dialect.c delimited_probe.c delimited_rows.c delimited_survey.c dense_read.c
  encode_binary.c encode_text.c format.c format_boeing.c format_delimited.c format_foreign.c
  format_matrix_market.c format_native.c format_npy.c format_npz.c format_petsc.c format_raw.c
  fortran_fields.c matrix_file.c matrix_writer.c npy.c number_stream.c output_file.c path.c
  plain_entries.c raw_content.c raw_layout.c sparse_read.c table.c text_reader.c zip_read.c
  zip_write.c)
