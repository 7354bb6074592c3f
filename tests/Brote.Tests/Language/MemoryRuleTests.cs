using Brote.Compilation;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Tests.Language;

public class MemoryRuleTests
{
    private readonly KernelBuilder builder = new(new ExprPool(), parameters: 2, directions: 2);

    [Fact]
    public void The_tests_run_in_checked_mode() => Assert.True(MemoryRules.AreChecked);

    [Fact]
    public void A_kernel_refuses_the_workspace_of_another_builder()
    {
        var kernel = builder.Compile([builder.Pool.Parameter(0)], out _);
        var other = new KernelBuilder(builder.Pool, parameters: 2, directions: 2).NewWorkspace();
        Breaches(() => other.Run(kernel), "another builder");
    }

    [Fact]
    public void A_kernel_cannot_store_to_what_it_reads()
    {
        var address = builder.Reserve(1);
        Breaches(() => builder.Compile(new Store(address, builder.Slot(address) + 1)), "which it reads");
    }

    [Fact]
    public void Derivatives_need_a_whole_slot()
    {
        var state = builder.Slot(builder.Reserve(1));
        var oneNumber = builder.ReserveScalars(1);
        Breaches(() => builder.Compile(new Store(oneNumber, state * state)), "were reserved");
    }

    [Fact]
    public void A_write_past_the_end_is_noticed()
    {
        var kernel = builder.Compile([builder.Pool.Parameter(0)], out var address);
        var workspace = builder.NewWorkspace();
        workspace.At(address, builder.Width + 1).Clear();
        Breaches(() => workspace.Run(kernel), "past the end");
    }

    [Fact]
    public void A_formula_too_long_for_one_method_still_gives_its_value()
    {
        const int Terms = 5000;
        var plain = new KernelBuilder(new ExprPool(), parameters: 0);
        var first = plain.ReserveScalars(Terms);
        var slots = Enumerable.Range(first, Terms).Select(address => plain.Slot(address)).ToList();
        while (slots.Count > 1)
            slots = [.. slots.Chunk(2).Select(pair => pair.Aggregate((a, b) => a.Apply(Op.Max, b)))];
        var formula = new Formulas(plain).Of(slots[0]);
        var workspace = plain.NewWorkspace();
        workspace[first + 1234] = 7;
        Assert.Equal(7, formula.Evaluate(workspace));
    }

    // About here the unrolled form passes the JIT's limit on IL, which the emitter refuses to do.
    [Theory]
    [InlineData(30)]
    [InlineData(31)]
    [InlineData(33)]
    [InlineData(34)]
    [InlineData(36)]
    public void Equal_groups_of_any_number_act_as_one(int groups)
    {
        var labels = string.Join(", ", Enumerable.Range(1, groups).Select(group => $"g{group}"));
        // Every row holds 1 to n in another order, so all groups have the same number of contacts.
        string Row(int shift) => $"[{string.Join(", ", Enumerable.Range(shift, groups).Select(place => 1 + place % groups))}]";
        var model = Model.Parse(
            $"""
            group age = {labels}
            param C[age, age] = [{string.Join(", ", Enumerable.Range(0, groups).Select(Row))}]
            param beta = 0.6 ~ lognormal(0, 1)
            compartment S[a in age] = 990
            compartment I[a in age] = 10
            compartment R[a in age] = 0
            flow infection[a in age]: S[a] -> I[a] at beta * S[a] * sum(b in age, C[a, b] * I[b]) / {500 * groups * (groups + 1)}
            flow recovery[a in age]: I[a] -> R[a] at 0.25 * I[a]
            """
        );
        Close(Model.Parse(Quick.Sir).Run(20)["I"][^1], model.Run(20)["I[g1]"][^1], 1e-5);
    }

    private static void Breaches(Action act, string part) => Mentions(Assert.Throws<InvalidOperationException>(act).Message, part);
}
