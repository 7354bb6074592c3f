using Brote.Compilation;
using Brote.Models;

namespace Brote.Engines;

/// <summary>Some flows on their way through one distribution of delays.</summary>
/// <param name="Sources">Where the flows' counts lie among an engine's.</param>
/// <param name="Target">Where the arrivals go, likewise.</param>
/// <param name="Law">The place of the distribution among the plan's.</param>
/// <param name="From">It takes those who set out from this time.</param>
/// <param name="To">And until this one.</param>
internal sealed record DelayLine(int[] Sources, int Target, int Law, double From, double To)
{
    /// <summary>The moves that it counts, if it counts moves and not flows with rates.</summary>
    public int[] Moves { get; init; } = [];
}

/// <summary>A model's delays, compiled against an engine's layout. Lines that have the same distribution share its weights.</summary>
internal sealed class DelayPlan
{
    public DelayPlan(FlatModel model, Layout layout)
    {
        Model = model;
        Builder = new KernelBuilder(model.Pool, model.Inputs, layout.Width - 1);
        int Offset(int flow) => layout.OffsetOfFlow(flow) - layout.States.Length * layout.Width;
        var withRates = model.Transitions.Where(transition => !transition.IsMove).Select(transition => transition.Flow).ToHashSet();
        DelayLine Line(int counter, DelayLaw law, double from, double to)
        {
            if (!Laws.Exists(law.IsSame))
                Laws.Add(law);
            var flows = DelayAt(counter).Flows;
            return new(Array.ConvertAll(flows, Offset), Offset(counter), Laws.FindIndex(law.IsSame), from, to)
            {
                Moves = withRates.Contains(flows[0]) ? [] : flows,
            };
        }

        // A scenario's lines come last, so that a run of the baseline can be taken up by the others.
        var counters = Array.FindAll(layout.Flows, flow => flow >= model.Flows.Length);
        foreach (var counter in counters)
            Lines.Add(
                Line(counter, DelayAt(counter).Law, double.NegativeInfinity, DelayAt(counter).Later?.From ?? double.PositiveInfinity)
            );
        foreach (var counter in counters)
        {
            if (DelayAt(counter).Later is var (from, law))
                Lines.Add(Line(counter, law, from, double.PositiveInfinity));
        }
        FindArguments = Builder.Compile(Laws.SelectMany(law => law.Arguments), out var arguments);
        Arguments = arguments;
    }

    public FlatModel Model { get; }

    public KernelBuilder Builder { get; }

    public List<DelayLaw> Laws { get; } = [];

    public List<DelayLine> Lines { get; } = [];

    /// <summary>Stores the arguments of each law in turn.</summary>
    public Kernel FindArguments { get; }

    public int Arguments { get; }

    private Delay DelayAt(int counter) => Model.Delays[counter - Model.Flows.Length];
}
