using Brote.Compilation;
using Brote.Symbolic;

namespace Brote.Engines.Binomial;

/// <summary>A chain binomial's hazards, shares and noises for a block of particles.</summary>
internal sealed class BatchPlan
{
    /// <param name="plan">The engine's.</param>
    /// <param name="firstOwn">From this input on, each particle has values of its own.</param>
    public BatchPlan(BinomialPlan plan, int firstOwn)
    {
        var model = plan.Model;
        Engine = plan;
        // These kernels run once for hundreds of particles.
        Builder = new KernelBuilder(model.Pool, model.Inputs) { IsSeldomRun = true };
        Breaks = new Breaks(Builder, keepEquality: true);
        Expr[] values = Array.ConvertAll(plan.Values, Breaks.Freeze);
        Breaks.Compile();
        HasCommonTimes = ColumnPlan.InputsFrom(firstOwn, [.. Breaks.Conditions, .. MovePlan.TimesOf(model)]).Length == 0;
        Program = new ColumnPlan(
            Builder,
            values,
            [.. Enumerable.Range(0, model.States.Length).Select(model.Pool.State), .. ColumnPlan.InputsFrom(firstOwn, values)]
        );
        bool CanHappen(int transition) => !plan.Hazards[transition].Is(0);
        Pools = Array.ConvertAll(plan.Pools, pool => pool with { Competing = Array.FindAll(pool.Competing, CanHappen) });
        Inflows = Array.FindAll(plan.Inflows, CanHappen);
    }

    public BinomialPlan Engine { get; }

    public KernelBuilder Builder { get; }

    public Breaks Breaks { get; }

    /// <summary>All particles have their breaks and moves at the same times, without which they cannot go in step.</summary>
    public bool HasCommonTimes { get; }

    /// <summary>Gives <see cref="BinomialPlan.Values"/>. Its first columns are the states.</summary>
    public ColumnPlan Program { get; }

    /// <summary>Without the transitions that only carry moves.</summary>
    public PeoplePool[] Pools { get; }

    public int[] Inflows { get; }
}
