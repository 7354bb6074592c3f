using Brote.Symbolic;

namespace Brote.Compilation;

/// <summary>Some expressions in lanes, compiled to be run forwards and backwards.</summary>
internal sealed class LaneFunction
{
    /// <param name="builder">Lays it out.</param>
    /// <param name="outputs">In terms of slots.</param>
    /// <param name="inputs">Lists of slots, each of which gets a place for its adjoints.</param>
    public LaneFunction(LaneBuilder builder, Expr[] outputs, params Expr[][] inputs)
    {
        Outputs = builder.Reserve(outputs.Length);
        Weights = builder.Reserve(outputs.Length);
        OfInputs = Array.ConvertAll(inputs, list => builder.Reserve(list.Length));
        Forward = builder.Compile(builder.Stores(Outputs, outputs));
        var addresses = inputs.SelectMany((list, which) => list.Select((_, index) => OfInputs[which] + index * builder.Lanes));
        var adjoints = Adjoints.By(inputs.SelectMany(list => list), outputs.Zip(builder.Slots(Weights, outputs.Length)));
        Backward = builder.Compile(
            addresses.Zip(adjoints, (address, adjoint) => new Store(address, adjoint)).Where(store => !store.Value.Is(0))
        );
    }

    public int Outputs { get; }

    /// <summary>The adjoints of the outputs, which <see cref="Backward"/> reads with the inputs.</summary>
    public int Weights { get; }

    /// <summary>For each list of inputs, where <see cref="Backward"/> stores its adjoints.</summary>
    public int[] OfInputs { get; }

    public Kernel Forward { get; }

    public Kernel Backward { get; }
}
