using System.Runtime.CompilerServices;
using Brote.Symbolic;

namespace Brote.Compilation;

/// <summary>
/// A kernel run backwards. The adjoint of each address of a workspace, which is the derivative of some result by it, is kept at the same
/// place in an array of its own. Running this moves the adjoints of a kernel's outputs to its inputs, which must still hold their values.
/// </summary>
internal sealed class ReverseKernel
{
    private readonly int[] outputs;
    private readonly int[] inputs;
    private readonly int[] tables;
    private readonly int weights;
    private readonly int results;
    private readonly Kernel kernel;

    /// <param name="builder">Without derivatives.</param>
    /// <param name="stores">In terms of slots.</param>
    /// <param name="mayBeUnused">An output whose adjoint is zero may be undefined.</param>
    public ReverseKernel(KernelBuilder builder, IEnumerable<Store> stores, bool mayBeUnused)
    {
        Store[] varying = [.. stores.Where(store => !store.ValueOnly && !store.Value.HasOnly(Uses.Time | Uses.Segment))];
        outputs = Array.ConvertAll(varying, store => store.Address);
        var first = weights = builder.ReserveScalars(varying.Length);
        var adjoints = Adjoints.Of([.. varying.Select((store, index) => (store.Value, builder.Slot(first + index)))], mayBeUnused);
        var slots = adjoints.FindAll(entry => entry.Input.Op == Op.Slot);
        var lookups = adjoints.FindAll(entry => entry.Input.Op == Op.Gather);
        inputs = [.. slots.Select(entry => entry.Input.Index)];
        tables = [.. lookups.Select(entry => entry.Input[1].Index)];
        Expr[] values = [.. slots.Select(entry => entry.Adjoint), .. lookups.SelectMany(entry => new[] { entry.Adjoint, entry.Input[0] })];
        var start = results = builder.ReserveScalars(values.Length);
        kernel = builder.Emit([.. values.Select((value, index) => new Store(start + index, value))]);
    }

    /// <summary>Nothing that it computes has a derivative.</summary>
    public bool IsEmpty => outputs.Length == 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(Workspace workspace, double[] adjoints)
    {
        var given = workspace.At(weights, outputs.Length);
        for (var index = 0; index < given.Length; index++)
        {
            ref var adjoint = ref adjoints[outputs[index]];
            given[index] = adjoint;
            adjoint = 0;
        }
        workspace.Run(kernel);
        var found = workspace.At(results, inputs.Length + 2 * tables.Length);
        for (var index = 0; index < inputs.Length; index++)
            adjoints[inputs[index]] += found[index];
        for (var index = 0; index < tables.Length; index++)
        {
            var at = inputs.Length + 2 * index;
            adjoints[tables[index] + KernelTables.Offset(found[at + 1], ref workspace[tables[index]])] += found[at];
        }
    }
}

/// <summary>The last part of every reverse sweep: from all that a workspace computes when its parameters are set, to those parameters.</summary>
/// <param name="Kernels">In the order in which they run backwards.</param>
/// <param name="Size">The length of the workspace, and so of its adjoints.</param>
internal sealed record ReverseSetup(ReverseKernel[] Kernels, int Size)
{
    /// <summary>Adds the parameters' adjoints to a gradient, and leaves every adjoint zero.</summary>
    public void Run(Workspace workspace, double[] adjoints, Span<double> gradient)
    {
        foreach (var kernel in Kernels)
            kernel.Run(workspace, adjoints);
        Numerics.Lanes.AddScaled(gradient, 1, adjoints);
        Array.Clear(adjoints);
    }
}
