using System.Runtime.InteropServices;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>
/// Checkpoints a search by keeping the answers of its densities in order. A search that is taken up again asks the same questions,
/// so it is answered from the journal until it has caught up, and needs no saved state of its own.
/// </summary>
internal sealed class Journal
{
    // Beyond this many numbers the journal stops growing, and a resumed search repeats the rest.
    private const int MaxNumbers = 4_000_000;

    private readonly Checkpoint checkpoint;
    private readonly CancellationToken cancellation;
    private readonly List<double> answers;
    private int position;

    public Journal(Checkpoint checkpoint, CancellationToken cancellation)
    {
        this.checkpoint = checkpoint;
        this.cancellation = cancellation;
        answers = checkpoint.Load() is { } saved ? [.. Archive.Unpack(saved)] : [];
    }

    /// <summary>Told after each answer, old or new.</summary>
    public Action? OnAnswer { get; init; }

    public Density Around(Density density) => new Journalled(density, this);

    private double Answer(Density density, ReadOnlySpan<double> point, Span<double> gradient, double floor)
    {
        OnAnswer?.Invoke();
        if (position < answers.Count)
        {
            CollectionsMarshal.AsSpan(answers).Slice(position + 1, gradient.Length).CopyTo(gradient);
            position += 1 + gradient.Length;
            return answers[position - 1 - gradient.Length];
        }
        try
        {
            cancellation.ThrowIfCancellationRequested();
            var value = density.EvaluateAbove(point, gradient, floor);
            if (checkpoint == Checkpoint.None || answers.Count > MaxNumbers)
                return value;
            answers.Add(value);
            answers.AddRange(gradient);
            position = answers.Count;
            if (checkpoint.IsDue)
                Save();
            return value;
        }
        catch (OperationCanceledException)
        {
            Save();
            throw;
        }
    }

    private void Save() => checkpoint.Save(Archive.Pack(CollectionsMarshal.AsSpan(answers)));

    private sealed class Journalled(Density density, Journal journal) : Density
    {
        public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient) =>
            EvaluateAbove(point, gradient, double.NegativeInfinity);

        public override double EvaluateAbove(ReadOnlySpan<double> point, Span<double> gradient, double floor) =>
            journal.Answer(density, point, gradient, floor);

        public override int[]? Blocks() => density.Blocks();

        public override void Report(ReadOnlySpan<double> point, Span<double> values) => density.Report(point, values);
    }
}
