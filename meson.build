project(
  'wwpost', 'c', 'fortran',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'fortran_std=f2018'],
)

python = import('python').find_installation(pure: false)
numpy_include = run_command(python, '-c', 'import numpy; print(numpy.get_include())', check: true).stdout().strip()
f2py_source = run_command(python, '-c', 'import numpy.f2py; print(numpy.f2py.get_include())', check: true).stdout().strip()

subdir('fortran')

install_subdir('wwpost', install_dir: python.get_install_dir(), exclude_directories: ['__pycache__'])
