"""Every limit on input. Each lies well above real use; docs/limits.md lists them."""

MAX_PROBLEM_FILE_BYTES = 8 * 2**20
MAX_DATA_FILE_BYTES = 16 * 2**20
MAX_NESTING = 32  # of brackets and dotted keys in a file, and of brackets and powers in arithmetic
MAX_EXPRESSION_LENGTH = 1000
MAX_NAME_LENGTH = 200

MAX_MATERIALS = 10_000
MAX_TABLE_ROWS = 200_000
MAX_TABLE_COLUMNS = 100
MAX_TABLE_CELLS = 1_000_000
MAX_YAML_NODES = 100_000
MAX_COEFFICIENTS = 100
MAX_OSCILLATORS = 100
MAX_MIX_PARTS = 20
MAX_PARAMETERS = 100
MAX_DERIVATIVES = 1000
MAX_LAYERS = 10_000
MAX_SHAPES = 10_000  # in all layers together
MAX_POINTS = 100_000  # of one polygon or profile
MAX_COATED_SIDES = 2000  # of the shapes in one coated layer
MAX_FILM_SIDES = 100_000  # of all the films in one layer
MAX_PLATES = 100  # incoherent layers
MAX_CHANNELS = 1000  # orders times polarisations, on both sides of a scattering matrix or of a plate's face
MAX_SWEEP_POINTS = 1_000_000
MAX_STARTS = 10_000  # of optimize or fit
MAX_ITERATIONS = 100_000
MAX_CONDITIONS = 2000  # the points of `over`
MAX_CONSTRAINTS = 200
MAX_AVERAGED_SOLVES = 5000  # for one result with a bandwidth or a divergence; it then stops, with a warning
MAX_RELATIVE_BANDWIDTH = 0.25
MAX_DATA_FILES = 1000  # of one fit
MAX_DATA_ROWS = 200_000  # in all of them together

MAX_RESONANCES = 1000  # expected in one range, for one polarisation
MAX_ANOMALIES = 200  # in one range of resonances
MAX_RESONANCE_RATIO = 100  # of the ends of that range
MIN_RESONANCE_RANGE = 1e-8  # relative
MIN_Q = 0.5
MAX_FOLLOWED_POINTS = 10_000

MIN_PERIOD_IN_WAVELENGTHS = 1e-3
MAX_PERIOD_IN_WAVELENGTHS = 500
MAX_XRAY_PERIOD_IN_WAVELENGTHS = 50_000
MIN_PERMITTIVITY = 1e-10  # in modulus
MAX_PERMITTIVITY = 1e10
MAX_NEGLECTED_COVER_LOSS = 1e-6  # the k that a cover may have
MAX_DENSITY = 100  # g/cm³; osmium has 22.6
MIN_OSCILLATOR_ENERGY = 1e-6  # eV
MAX_OSCILLATOR_ENERGY = 1e6

# Lengths in periods.
ROUND_OFF = 1e-9  # a shape may pass its layer by this much, and a narrower one is dropped
MIN_THICKNESS = 1e-12  # a thinner layer is dropped
MAX_THICKNESS = 1e9
MAX_PATTERNED_THICKNESS = 1e4
MAX_PATTERN_DEPTH = 2e5  # below the top; any deeper, and round-off in y would move the shapes
MIN_CONDUCTOR_THICKNESS = 1e-8  # however thin, a conductor stops the light, so the mesh must see it
MAX_SHAPE_SPAN = 20
MAX_OFFSET = 1e6  # of a shape along x, and of `top`

MIN_TOLERANCE = 1e-12
MAX_TOLERANCE = 0.1
MIN_P = 3
MAX_P = 200
MAX_M = 10_000
MAX_TRIANGLES = 5_000_000  # that `grid` or `h` may ask for
MAX_FLUX_PARAMETER = 1e6
MAX_BESSEL_ORDER = 100
MAX_PEAK_SAMPLES = 2_000_000  # of the field, in the search for its peak
MAX_QUANTITIES = 200  # that --quantity may name
DEFAULT_MEMORY_GB = 4.0
