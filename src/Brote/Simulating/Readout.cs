using Brote.Compilation;
using Brote.Distributions;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Simulating;

/// <summary>The compiled form of a <see cref="Readout"/>.</summary>
internal sealed class ReadoutPlan
{
    public ReadoutPlan(FlatModel model, Let[] lets)
    {
        Model = model;
        Builder = new KernelBuilder(model.Pool, model.Inputs);
        var states = model.States.Length;
        var flows = model.Counters;
        Input = Builder.Reserve(states + 2 * flows);
        var toSlots = new Rewriter(node =>
            node.Op switch
            {
                Op.State => Builder.Slot(Input + node.Index),
                Op.New => Builder.Slot(Input + states + node.Index),
                Op.Total => Builder.Slot(Input + states + flows + node.Index),
                // On a network each person has contacts of their own, so there is no one value to report.
                Op.Contacts => model.Pool.Constant(double.NaN),
                _ => null,
            }
        );
        var arguments = model.Observations.SelectMany(observation =>
            observation.Law.Args.Concat([model.Pool.Zero, model.Pool.Zero]).Take(3)
        );
        Kernel = Builder.Compile(
            model
                .Compartments.Select(compartment => compartment.Size)
                .Concat(lets.Select(let => let.Value))
                .Concat(arguments)
                .Select(value => toSlots[value]),
            out var results
        );
        Results = results;
        LetCount = lets.Length;
        Names =
        [
            .. model.Compartments.Select(compartment => compartment.Name),
            .. model.Flows.Select(flow => flow.Name),
            .. lets.Select(let => let.Name),
            .. model.Observations.Select(observation => observation.Name),
        ];
    }

    public FlatModel Model { get; }

    /// <summary>Compartments, flows, lets, observations.</summary>
    public string[] Names { get; }

    public KernelBuilder Builder { get; }

    public Kernel Kernel { get; }

    public int Input { get; }

    public int Results { get; }

    public int LetCount { get; }

    public int FirstObservation => Names.Length - Model.Observations.Length;
}

/// <summary>Turns what an engine reports into the rows that users see. Flows are counted from one row to the next.</summary>
internal sealed class Readout(ReadoutPlan plan)
{
    private readonly Workspace workspace = plan.Builder.NewWorkspace();
    private readonly int states = plan.Model.States.Length;
    private readonly int flows = plan.Model.Flows.Length;
    private readonly int counters = plan.Model.Counters;
    private readonly int compartments = plan.Model.Compartments.Length;

    /// <summary>How many have taken each flow since t = 0.</summary>
    public Span<double> Totals => workspace.At(plan.Input + states + counters, counters);

    private Span<double> Counts => workspace.At(plan.Input + states, counters);

    public void Begin(ReadOnlySpan<double> point)
    {
        workspace.SetParameters(point);
        workspace.At(plan.Input, states + 2 * counters).Clear();
    }

    /// <summary>Call with the engine's output after every advance.</summary>
    public void Take(ReadOnlySpan<double> output)
    {
        Lanes.Copy(workspace.At(plan.Input, states), output);
        Lanes.AddScaled(Counts, 1, output[states..]);
        Lanes.AddScaled(Totals, 1, output[states..]);
    }

    /// <summary>Fills a row. Observations are drawn with their noise, or given as their means if there is no stream.</summary>
    public void Read(double time, Span<double> row, Rng? noise)
    {
        workspace[plan.Builder.TimeAddress] = time;
        workspace.Run(plan.Kernel);
        Lanes.Copy(row[..compartments], workspace.At(plan.Results, compartments));
        Lanes.Copy(row.Slice(compartments, flows), Counts);
        Lanes.Copy(row.Slice(compartments + flows, plan.LetCount), workspace.At(plan.Results + compartments, plan.LetCount));
        for (var i = 0; i < plan.Model.Observations.Length; i++)
            row[plan.FirstObservation + i] = noise is null ? Law(i).Mean : Law(i).Sample(noise);
        Counts.Clear();
    }

    /// <summary>An observation's distribution at the last row.</summary>
    public Distribution Law(int observation)
    {
        var arguments = workspace.At(plan.Results + compartments + plan.LetCount + 3 * observation, 3);
        return new Distribution(plan.Model.Observations[observation].Law.Family, arguments[0], arguments[1], arguments[2]);
    }
}
