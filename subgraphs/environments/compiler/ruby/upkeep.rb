# frozen_string_literal: true

module Fleetgraph
  # Keeps a compiler fast over thousands of requests.
  module Upkeep
    OBJECTS_PER_COLLECTION = 100_000
    # Each of YJIT's two areas has half of the room that ruby-command.ts gives it.
    MAX_CODE_BYTES = 7 * 1024 * 1024

    class << self
      # Between requests, nobody waits for this, and none of a compile's objects is alive to be marked or to grow old.
      def collect_garbage
        made = GC.stat(:total_allocated_objects)
        @collected ||= made
        return if made - @collected < OBJECTS_PER_COLLECTION

        @collected = made
        GC.start(full_mark: false, immediate_sweep: false)
      end

      # Code that defines a constant in every compile makes Ruby 3.1 write its machine code again each time. Once there
      # is no more room for that, it runs at half the speed of the interpreter.
      def worn_out?
        sizes = defined?(RubyVM::YJIT) && RubyVM::YJIT.enabled? && RubyVM::YJIT.runtime_stats
        sizes && sizes.slice(:inline_code_size, :outlined_code_size).values.any? { |size| size > MAX_CODE_BYTES }
      end
    end
  end
end
