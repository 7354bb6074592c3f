namespace Brote.Engines;

/// <summary>
/// A block of particles. Each is a row that begins with <see cref="Engine.Output"/> and ends with the inputs that are its own:
/// the steps of its walks, and in iterated filtering its parameters before them.
/// </summary>
/// <param name="numbers">The rows.</param>
/// <param name="stride">The length of one.</param>
/// <param name="inputs">How many inputs the model has.</param>
/// <param name="firstOwn">The first of them in which particles differ.</param>
internal readonly ref struct ParticleRows(Span<double> numbers, int stride, int inputs, int firstOwn)
{
    private readonly Span<double> numbers = numbers;

    public int Stride => stride;

    public int Count => numbers.Length / stride;

    public int FirstOwn => firstOwn;

    public int OwnCount => inputs - firstOwn;

    public Span<double> this[int particle] => numbers.Slice(particle * stride, stride);

    /// <summary>One entry of every row, a stride apart.</summary>
    public Span<double> Entry(int offset) => numbers[offset..];

    public Span<double> Input(int index) => Entry(stride - inputs + index);

    public Span<double> OwnInputs(int particle) => this[particle][^OwnCount..];
}
