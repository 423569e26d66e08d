#include "wire/Dds.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <set>
#include <stdexcept>

#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/DataWriterListener.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/DataReaderListener.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>

#if __has_include(<fastdds/config.hpp>)
#define ROS2_FAST_DDS_3
#include <fastdds/rtps/common/WriteParams.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.hpp>
#include <fastdds/utils/IPLocator.hpp>
#else
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>
#endif

namespace ros2 {
namespace {

namespace dds = eprosima::fastdds::dds;

constexpr std::uint32_t kHeartbeatNanoseconds = 20'000'000;

/// An oversized sample arrives empty.
bool copyOut(const std::uint8_t* bytes, std::size_t length, void* sample) {
  static_cast<Payload*>(sample)->assign(bytes, bytes + (length <= kMaxPayloadBytes ? length : 0));
  return true;
}

template <class Serialized>
bool copyIn(const void* sample, Serialized& serialized) {
  const auto& payload = *static_cast<const Payload*>(sample);
  serialized.encapsulation = CDR_LE;
  serialized.length = static_cast<std::uint32_t>(payload.size());
  return payload.size() <= serialized.max_size && (std::ranges::copy(payload, serialized.data), true);
}

std::uint32_t sizeOf(const void* sample) {
  return static_cast<std::uint32_t>(static_cast<const Payload*>(sample)->size());
}

// One type serves for all, because peers match by the type's name alone.
#ifdef ROS2_FAST_DDS_3
namespace rtps = eprosima::fastdds::rtps;
using TimeSpan = dds::Duration_t;

class BytesType final : public dds::TopicDataType {
 public:
  explicit BytesType(const std::string& name) {
    set_name(name);
    max_serialized_type_size = 4;
  }

  bool serialize(const void* sample, rtps::SerializedPayload_t& bytes, dds::DataRepresentationId_t /*form*/) override {
    return copyIn(sample, bytes);
  }
  bool deserialize(rtps::SerializedPayload_t& bytes, void* sample) override {
    return copyOut(bytes.data, bytes.length, sample);
  }
  std::uint32_t calculate_serialized_size(const void* sample, dds::DataRepresentationId_t /*form*/) override {
    return sizeOf(sample);
  }
  void* create_data() override { return new Payload(); }
  void delete_data(void* sample) override { delete static_cast<Payload*>(sample); }
  bool compute_key(rtps::SerializedPayload_t& /*bytes*/, rtps::InstanceHandle_t& /*key*/, bool /*md5*/) override {
    return false;
  }
  bool compute_key(const void* /*sample*/, rtps::InstanceHandle_t& /*key*/, bool /*md5*/) override { return false; }
};

TimeSpan& heartbeatOf(dds::DataWriterQos& qos) { return qos.reliable_writer_qos().times.heartbeat_period; }
bool takeNext(dds::DataReader& reader, Payload& payload, dds::SampleInfo& info) {
  return reader.take_next_sample(&payload, &info) == dds::RETCODE_OK;
}
#else
namespace rtps = eprosima::fastrtps::rtps;
using TimeSpan = eprosima::fastrtps::Duration_t;

class BytesType final : public dds::TopicDataType {
 public:
  explicit BytesType(const std::string& name) {
    setName(name.c_str());
    m_typeSize = 4;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }

  bool serialize(void* sample, rtps::SerializedPayload_t* bytes) override { return copyIn(sample, *bytes); }
  bool deserialize(rtps::SerializedPayload_t* bytes, void* sample) override {
    return copyOut(bytes->data, bytes->length, sample);
  }
  std::function<std::uint32_t()> getSerializedSizeProvider(void* sample) override {
    return [sample] { return sizeOf(sample); };
  }
  void* createData() override { return new Payload(); }
  void deleteData(void* sample) override { delete static_cast<Payload*>(sample); }
  bool getKey(void* /*sample*/, rtps::InstanceHandle_t* /*key*/, bool /*md5*/) override { return false; }
};

TimeSpan& heartbeatOf(dds::DataWriterQos& qos) { return qos.reliable_writer_qos().times.heartbeatPeriod; }
bool takeNext(dds::DataReader& reader, Payload& payload, dds::SampleInfo& info) {
  return reader.take_next_sample(&payload, &info) == eprosima::fastrtps::types::ReturnCode_t::RETCODE_OK;
}
#endif

Guid toGuid(const rtps::GUID_t& guid) {
  Guid bytes{};
  std::ranges::copy(guid.entityId.value, std::ranges::copy(guid.guidPrefix.value, bytes.begin()).out);
  return bytes;
}

SampleId toId(const rtps::SampleIdentity& identity) {
  return {toGuid(identity.writer_guid()), static_cast<std::int64_t>(identity.sequence_number().to64long())};
}

rtps::SampleIdentity toIdentity(const SampleId& id) {
  rtps::SampleIdentity identity;
  std::copy_n(id.guid.begin(), kGuidPrefixBytes, identity.writer_guid().guidPrefix.value);
  std::copy(id.guid.begin() + kGuidPrefixBytes, id.guid.end(), identity.writer_guid().entityId.value);
  identity.sequence_number({static_cast<std::int32_t>(id.number >> 32), static_cast<std::uint32_t>(id.number)});
  return identity;
}

template <class EndpointQos>
EndpointQos toDds(const Qos& qos) {
  EndpointQos result;
  result.reliability().kind = qos.isReliable ? dds::RELIABLE_RELIABILITY_QOS : dds::BEST_EFFORT_RELIABILITY_QOS;
  result.durability().kind = qos.isLatched ? dds::TRANSIENT_LOCAL_DURABILITY_QOS : dds::VOLATILE_DURABILITY_QOS;
  result.history().kind = dds::KEEP_LAST_HISTORY_QOS;
  result.history().depth = qos.depth;
  result.resource_limits().allocated_samples = 1;
  result.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  result.data_sharing().off();
  return result;
}

template <class Entity>
Entity* require(Entity* entity, const std::string& what) {
  if (entity == nullptr) {
    throw std::runtime_error("Fast DDS cannot create " + what);
  }
  return entity;
}

/// A topic can have only one type, and lives as long as one of its endpoints.
using TopicHandle = std::shared_ptr<dds::Topic>;

class FastWriter final : public Writer, dds::DataWriterListener {
 public:
  FastWriter(dds::Publisher& publisher, TopicHandle topic, const Qos& qos)
      : publisher_(publisher), topic_(std::move(topic)) {
    auto settings = toDds<dds::DataWriterQos>(qos);
    heartbeatOf(settings) = TimeSpan(0, kHeartbeatNanoseconds);  // A late reader would otherwise wait for seconds.
    writer_ = require(publisher.create_datawriter(topic_.get(), settings, this), "a writer of " + topic_->get_name());
  }
  ~FastWriter() override { publisher_.delete_datawriter(writer_); }

  Guid guid() const override { return toGuid(writer_->guid()); }

  void write(const Payload& payload, const SampleId& related) override {
    rtps::WriteParams parameters;
    if (related.guid != Guid()) {
      parameters.related_sample_identity(toIdentity(related));
    }
    writer_->write(const_cast<Payload*>(&payload), parameters);  // Version 2 lacks the const.
  }

  bool hasReader(const Guid& guid, std::size_t bytes) const override {
    const std::lock_guard lock(mutex_);
    return std::ranges::any_of(
        readers_, [&](const Guid& reader) { return std::equal(guid.data(), guid.data() + bytes, reader.begin()); });
  }

 private:
  void on_publication_matched(dds::DataWriter* /*writer*/, const dds::PublicationMatchedStatus& status) override {
    const Guid reader = toGuid(rtps::iHandle2GUID(status.last_subscription_handle));
    const std::lock_guard lock(mutex_);
    if (status.current_count_change > 0) {
      readers_.insert(reader);
    } else if (status.current_count_change < 0) {
      readers_.erase(reader);
    }
  }

  dds::Publisher& publisher_;
  TopicHandle topic_;
  mutable std::mutex mutex_;
  std::set<Guid> readers_;
  dds::DataWriter* writer_ = nullptr;
};

class FastReader final : public Endpoint, dds::DataReaderListener {
 public:
  FastReader(dds::Subscriber& subscriber, TopicHandle topic, const Qos& qos, std::function<void(Sample)> onSample)
      : subscriber_(subscriber), topic_(std::move(topic)), onSample_(std::move(onSample)) {
    reader_ = require(subscriber.create_datareader(topic_.get(), toDds<dds::DataReaderQos>(qos), this),
                      "a reader of " + topic_->get_name());
  }
  ~FastReader() override { subscriber_.delete_datareader(reader_); }

  Guid guid() const override { return toGuid(reader_->guid()); }

 private:
  void on_data_available(dds::DataReader* reader) override {
    dds::SampleInfo info;
    for (Payload payload; takeNext(*reader, payload, info); payload = {}) {
      if (info.valid_data) {
        const std::chrono::nanoseconds sentAt(info.source_timestamp.to_ns());
        const Arrival arrival{WallTime(sentAt), std::chrono::steady_clock::now()};
        onSample_({std::move(payload), toId(info.sample_identity), toId(info.related_sample_identity), arrival});
      }
    }
  }

  dds::Subscriber& subscriber_;
  TopicHandle topic_;
  std::function<void(Sample)> onSample_;
  dds::DataReader* reader_ = nullptr;
};

dds::DomainParticipantQos participantQos(const Network& network) {
  dds::DomainParticipantQos qos;
  const std::string enclave = "enclave=/;";
  qos.user_data().data_vec({enclave.begin(), enclave.end()});
  // Without shared memory, which would let in other users' processes whatever the addresses are.
  const auto udp = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
  udp->interfaceWhiteList = network.addresses;
  udp->maxInitialPeersRange = 32;
  udp->receiveBufferSize = 1U << 20U;
  udp->non_blocking_send = true;  // A reply into a congested network must not hold up the next stop.
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports.push_back(udp);

  for (const std::string& peer : network.discoveryTargets()) {
    rtps::Locator_t locator;
    rtps::IPLocator::setIPv4(locator, peer);
    locator.port =
        rtps::IPLocator::isMulticast(locator) ? qos.wire_protocol().port.getMulticastPort(network.domain) : 0;
    qos.wire_protocol().builtin.initialPeersList.push_back(locator);
  }
  return qos;
}

}  // namespace

struct Participant::Implementation {
  TopicHandle topicOf(const std::string& name, const std::string& type) {
    TopicHandle topic = topics[name].lock();
    if (topic && topic->get_type_name() != type) {
      throw std::runtime_error(name + " would have two types; remap one of them");
    }
    if (!topic) {
      if (participant->find_type(type).empty()) {
        participant->register_type(dds::TypeSupport(new BytesType(type)));
      }
      topic.reset(require(participant->create_topic(name, type, dds::TopicQos()), name),
                  [this](dds::Topic* old) { participant->delete_topic(old); });
      topics[name] = topic;
    }
    return topic;
  }

  dds::DomainParticipant* participant = nullptr;
  dds::Publisher* publisher = nullptr;
  dds::Subscriber* subscriber = nullptr;
  std::map<std::string, std::weak_ptr<dds::Topic>> topics;
};

Participant::Participant(const Network& network) : implementation_(std::make_unique<Implementation>()) {
  Implementation& own = *implementation_;
  own.participant = require(
      dds::DomainParticipantFactory::get_instance()->create_participant(network.domain, participantQos(network)),
      "a participant; does this computer have the addresses to listen on?");
  ignoreMulticastOfOtherInterfaces();
  own.publisher = require(own.participant->create_publisher(dds::PublisherQos()), "a publisher");
  own.subscriber = require(own.participant->create_subscriber(dds::SubscriberQos()), "a subscriber");
}

Participant::~Participant() {
  implementation_->participant->delete_contained_entities();
  dds::DomainParticipantFactory::get_instance()->delete_participant(implementation_->participant);
}

Guid Participant::guid() const { return toGuid(implementation_->participant->guid()); }

std::unique_ptr<Writer> Participant::makeWriter(const std::string& topic, const std::string& type, const Qos& qos) {
  return std::make_unique<FastWriter>(*implementation_->publisher, implementation_->topicOf(topic, type), qos);
}

std::unique_ptr<Endpoint> Participant::makeReader(const std::string& topic, const std::string& type, const Qos& qos,
                                                  std::function<void(Sample)> onSample) {
  return std::make_unique<FastReader>(*implementation_->subscriber, implementation_->topicOf(topic, type), qos,
                                      std::move(onSample));
}

}  // namespace ros2
