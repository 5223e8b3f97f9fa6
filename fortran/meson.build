kernels = files(
  'burg_entropy.f90',
  'constants.f90',
  'dispersion.f90',
  'exponentials.f90',
  'frequency_axis.f90',
  'least_squares.f90',
  'level_model.f90',
  'level_runs.f90',
  'level_weights.f90',
  'linear_systems.f90',
  'number_text.f90',
  'partition_parameters.f90',
  'partitioning.f90',
  'quantiser.f90',
  'range_coder.f90',
  'rp_fit.f90',
  'rp_profile_fit.f90',
  'rp_published.f90',
  'rp_shape.f90',
  'rp_systems.f90',
  'shannon_entropy.f90',
  'steepest_ascent.f90',
  'step_codes.f90',
  'system_blend.f90',
  'system_matching.f90',
  'watershed.f90',
)
entry_points = files(
  'entry_points/archive_entries.f90',
  'entry_points/bounded_entries.f90',
  'entry_points/nesting_entries.f90',
  'entry_points/partition_entries.f90',
  'entry_points/rp_entries.f90',
  'entry_points/text_entries.f90',
)

wrappers = custom_target(
  input: entry_points,
  output: ['_kernelsmodule.c', '_kernels-f2pywrappers2.f90'],
  command: [
    python, '-m', 'numpy.f2py', '@INPUT@', '-m', '_kernels', '--lower', '--quiet',
    '--f2cmap', files('entry_points/kinds.f2cmap'), '--build-dir', '@OUTDIR@',
  ],
)

python.extension_module(
  '_kernels',
  [kernels, entry_points, wrappers, f2py_source / 'fortranobject.c'],
  c_args: ['-I' + numpy_include, '-I' + f2py_source],
  # Fused multiply-adds would move bins between watershed levels, away from WW3's labels.
  fortran_args: ['-ffp-contract=off', '-fno-trapping-math'],
  dependencies: dependency('openmp', language: 'fortran'),
  link_language: 'fortran',
  subdir: 'wwpost',
  install: true,
)
