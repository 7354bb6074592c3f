using Brote.Compilation;
using Brote.Distributions;
using Brote.Engines.Ode;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Inference;

/// <summary>The readings of all series whose distributions have one form, compiled to be scored in lanes.</summary>
internal sealed class ReadingsPlan
{
    public const int MaxArguments = 3;

    /// <summary>Whatever uses only these is known for each reading once the parameters are set.</summary>
    public const Uses Slow = Uses.Fixed | Uses.Time;

    private ReadingsPlan(Family family, SharedShape shape, int variables, List<(int Reading, int[] Addresses)> readings, int lanes)
    {
        Family = family;
        Variables = variables;
        Builder = new LaneBuilder(shape.Values[0].Pool, lanes);
        InputCount = variables + shape.Kept.Length;
        Inputs = Builder.Reserve(InputCount);
        var counts = Builder.Slots(Inputs, variables);
        var operands = Builder.Operands(Inputs + variables * lanes, shape);
        var filling = SharedShape.Filling(operands, counts, Builder.Pool.Time);
        // Each argument gets a cache line of its own.
        var spacing = Simd.MaxWidth / lanes;
        var zero = Builder.Pool.Zero;
        var arguments = Enumerable
            .Range(0, MaxArguments * spacing)
            .Select(at => at % spacing == 0 ? shape.Values.ElementAtOrDefault(at / spacing) : null);
        Law = new LaneFunction(
            Builder,
            [.. arguments.Select(argument => argument is null ? zero : filling[argument])],
            [.. counts, .. operands]
        );
        Readings = [.. readings.Select(reading => reading.Reading)];
        Addresses =
        [
            .. readings
                .Chunk(lanes)
                .SelectMany(chunk =>
                    Enumerable
                        .Range(0, InputCount * lanes)
                        .Select(at => chunk[Math.Min(at % lanes, chunk.Length - 1)].Addresses[at / lanes])
                ),
        ];
    }

    public Family Family { get; }

    public LaneBuilder Builder { get; }

    /// <summary>From the inputs to the distribution's arguments.</summary>
    public LaneFunction Law { get; }

    public int Inputs { get; }

    public int InputCount { get; }

    /// <summary>How many of the inputs are states and counts. They come first.</summary>
    public int Variables { get; }

    /// <summary>Their places among all readings.</summary>
    public int[] Readings { get; }

    /// <summary>Where the inputs are in the likelihood's workspace, in the order in which they fill the lanes. The last reading fills those left over.</summary>
    public int[] Addresses { get; }

    /// <summary>Asks the grid and the sums for all that the readings need.</summary>
    public static ReadingsPlan[] All(FlatModel model, Stop[] stops, KernelBuilder builder, SolutionGrid grid, CountSums sums)
    {
        var series = Array.ConvertAll(model.Observations, observation => new SeriesShape(observation));
        var groups = series.GroupBy(own => (own.Family, own.Template.Key)).Select(group => group.ToArray()).ToList();
        var shapes = groups.ConvertAll(group => Template.Share(Array.ConvertAll(group, own => own.Template)));
        foreach (var (group, shape) in groups.Zip(shapes))
            Array.ForEach(group, own => own.Coefficients = shape.CoefficientsOf(own.Template));

        foreach (var stop in stops)
        {
            var end = grid.IntervalOf(stop.Time) + 1;
            var atStop = Rewriter.Folding(Uses.Time, _ => stop.Time);
            foreach (var (index, reading, _) in stop.Ends)
            {
                var own = series[index];
                int Address(Expr leaf) =>
                    leaf.Op switch
                    {
                        Op.State => grid.Read(leaf.Index, stop.Time),
                        Op.New => sums.Between(leaf.Index, own.FirstInterval, end),
                        _ => sums.Total(leaf.Index, end),
                    };
                own.Readings.Add(
                    (reading, [.. own.Leaves.Select(Address), .. own.Coefficients.Select(value => builder.AddressOf(atStop[value]))])
                );
            }
            foreach (var index in stop.Starts)
                series[index].FirstInterval = end;
        }

        ReadingsPlan Compile(SeriesShape[] group, SharedShape shape)
        {
            var readings = group.SelectMany(own => own.Readings).ToList();
            ReadingsPlan In(int lanes) => new(group[0].Family, shape, group[0].Leaves.Count, readings, lanes);
            return In(LaneBuilder.LanesFor(readings.Count)) is { Builder.HasFailed: false } wide ? wide : In(1);
        }

        return [.. groups.Zip(shapes, Compile)];
    }

    private sealed class SeriesShape
    {
        public SeriesShape(Observation observation)
        {
            Family = observation.Law.Family;
            Template = new Template(observation.Law.Args, Slow, StandIn, regroups: false);
        }

        public Family Family { get; }

        public Template Template { get; }

        /// <summary>The states and counts that it reads.</summary>
        public List<Expr> Leaves { get; } = [];

        public Expr[] Coefficients { get; set; } = [];

        /// <summary>Where its present reporting interval begins.</summary>
        public int FirstInterval { get; set; }

        public List<(int Reading, int[] Addresses)> Readings { get; } = [];

        private Expr StandIn(Expr leaf)
        {
            Leaves.Add(leaf);
            return leaf.Pool.State(Leaves.Count - 1);
        }
    }
}
