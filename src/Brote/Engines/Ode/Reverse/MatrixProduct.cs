using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines.Ode;

/// <summary>Sums over the same terms with different weights, such as the contacts of each age group: a matrix times a vector.</summary>
/// <param name="Rows">The sums.</param>
/// <param name="Columns">The terms.</param>
/// <param name="Entries">The weights, column after column, each padded to <see cref="Height"/>.</param>
internal sealed record MatrixProduct(Expr[] Rows, Expr[] Columns, Expr[] Entries)
{
    private const int MinRows = 6;
    private const double MinDensity = 0.2;
    private const int Line = 8;

    public int Height => Padded(Rows.Length);

    /// <summary>The products in some expressions. None is inside another.</summary>
    /// <param name="values">The expressions.</param>
    /// <param name="slow">What a weight may use.</param>
    public static List<MatrixProduct> Find(Expr[] values, Uses slow)
    {
        (Expr Weight, Expr Term) Parts(Expr[] pair)
        {
            var (factor, term) = Products.Split(pair[1], slow);
            return (pair[0] * factor, term);
        }

        var sums = Expr.Nodes(values).FindAll(node => node.Op == Op.Dot && node.Has(Uses.States));
        var parts = sums.ConvertAll(sum => sum.Args.Chunk(2).Select(Parts).ToArray());
        var sets = new DisjointSets(sums.Count);
        var firstUse = new Dictionary<Expr, int>();
        foreach (var (row, terms) in parts.Index())
        {
            foreach (var (_, term) in terms)
                sets.Join(row, firstUse.TryAdd(term, row) ? row : firstUse[term]);
        }
        var found = new List<MatrixProduct>();
        foreach (var rows in Enumerable.Range(0, sums.Count).GroupBy(sets.Find).Select(group => group.ToArray()))
        {
            Expr[] columns = [.. rows.SelectMany(row => parts[row]).Select(part => part.Term).Distinct()];
            if (rows.Length < MinRows || rows.Sum(row => parts[row].Length) < MinDensity * rows.Length * columns.Length)
                continue;
            var places = columns.Index().ToDictionary(column => column.Item, column => column.Index * Padded(rows.Length));
            var entries = new Expr[columns.Length * Padded(rows.Length)];
            Array.Fill(entries, values[0].Pool.Zero);
            foreach (var (place, row) in rows.Index())
            {
                foreach (var (weight, term) in parts[row])
                    entries[places[term] + place] += weight;
            }
            found.Add(new MatrixProduct(Array.ConvertAll(rows, row => sums[row]), columns, entries));
        }
        var allRows = found.SelectMany(product => product.Rows).ToHashSet();
        return found.FindAll(product => !Expr.Nodes(product.Columns).Exists(allRows.Contains));
    }

    /// <summary>sums = matrix × terms.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply(ReadOnlySpan<double> matrix, ReadOnlySpan<double> terms, Span<double> sums)
    {
        ref var entries = ref MemoryMarshal.GetReference(matrix[..(terms.Length * sums.Length)]);
        var height = (nuint)sums.Length;
        for (var row = 0; row < sums.Length; row += Simd.Width)
        {
            var even = Vector<double>.Zero;
            var odd = Vector<double>.Zero;
            var at = (nuint)row;
            foreach (var term in terms)
            {
                (even, odd) = (odd, Vector.MultiplyAddEstimate(Vector.Create(term), Vector.LoadUnsafe(ref entries, at), even));
                at += height;
            }
            (even + odd).CopyTo(sums[row..]);
        }
    }

    /// <summary>ofTerms = matrixᵀ × ofSums.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void MultiplyTransposed(ReadOnlySpan<double> matrix, ReadOnlySpan<double> ofSums, Span<double> ofTerms)
    {
        var weights = MemoryMarshal.Cast<double, Vector<double>>(ofSums);
        var entries = MemoryMarshal.Cast<double, Vector<double>>(matrix);
        var at = 0;
        for (var column = 0; column < ofTerms.Length; column++)
        {
            var sum = Vector<double>.Zero;
            foreach (var weight in weights)
                sum = Vector.MultiplyAddEstimate(weight, entries[at++], sum);
            ofTerms[column] = Vector.Sum(sum);
        }
    }

    private static int Padded(int rows) => (rows + Line - 1) / Line * Line;
}
